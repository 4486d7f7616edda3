# What is really so in the simulator. No real vehicle publishes this, and the executive does not read it.
std_msgs/Header header
geometry_msgs/Point ugv
geometry_msgs/Point uav        # z is 0 on the deck or the ground
float64 ugv_wh
float64 uav_wh
string[] surveyed              # the site nearest to each place where the drone has held for a survey
string[] broken_rules
