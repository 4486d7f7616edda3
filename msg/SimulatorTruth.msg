# What is really so in the simulator. No real vehicle publishes this, and the executive does not read it.
std_msgs/Header header
geometry_msgs/Point ugv
geometry_msgs/Point uav        # z is above the ground, and 0 on the deck or the ground
float64 ugv_wh
float64 uav_wh
string[] surveyed              # each of the mission's sites, as often as the drone has surveyed it
string[] broken_rules
uint32 photos                  # taken so far
uint8 uav_pack                 # the one in the drone, which uav_wh is of
bool swapping                  # hands or the station are at the drone
