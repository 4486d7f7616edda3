"""Simulated vehicles behind the real ones' interfaces: our own, and Gazebo's."""
