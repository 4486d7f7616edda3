"""The settings of Nav2, robot_localization and PX4 that a mission needs."""
