# A MAVLink mission item.
uint16 seq
uint8 frame        # MAV_FRAME
uint16 command     # MAV_CMD
bool current
bool autocontinue
float32 param1
float32 param2
float32 param3
float32 param4
float64 latitude   # WGS 84 degrees; in frame 2, this and the next two are parameters 5 to 7
float64 longitude
float32 altitude   # metres above this sortie's take-off point
