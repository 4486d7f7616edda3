std_msgs/Header header
BatteryEstimate ugv
BatteryEstimate uav
