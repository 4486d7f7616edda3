"""The drone on deck: the evidence that it is there, the ride, and the launch."""
