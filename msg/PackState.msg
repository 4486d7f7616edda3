# One of the drone's packs.
uint8 number
float64 charge      # 0 to 1: measured in the drone, and a forecast elsewhere. NaN while it is being read
float64 battery_wh  # as learned
bool in_drone
bool charging
bool retired
