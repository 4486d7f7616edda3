"""What the executive needs of the two vehicles, and the link to PX4."""
