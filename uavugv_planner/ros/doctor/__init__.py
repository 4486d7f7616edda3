"""`uavugv doctor`: it asks and listens, and commands nothing."""
