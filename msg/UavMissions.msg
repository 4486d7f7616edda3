# One PX4 mission for each sortie, in order. Empty for a mission without a datum.
std_msgs/Header header
UavMission[] missions
