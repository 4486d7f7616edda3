"""The rover: where it is, and taking it along a route."""
