"""What gazebo_node and its launch file agree on. The node prints each stage, and the launch file then goes on."""

ROVER_READY = "The rover stands in the world."
DRONE_READY = "The drone is on deck, and PX4's parameters have been read back."
NAV2_COMMANDS = "cmd_vel_nav"  # gazebo_node passes them on to cmd_vel, unless the rover is stalled or flat
