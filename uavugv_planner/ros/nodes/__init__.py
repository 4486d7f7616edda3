"""The nodes that run on the rover."""
