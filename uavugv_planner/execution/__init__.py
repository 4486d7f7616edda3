"""The executive, which carries a mission out."""
