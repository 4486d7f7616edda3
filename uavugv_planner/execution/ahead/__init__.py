"""The plan of the rest of a mission, and when it is made anew."""
