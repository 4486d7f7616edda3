"""The drone in the air: following it, and bringing it together with the rover."""
