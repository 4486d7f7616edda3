"""The operator's console, bound to ROS 2."""
