# A straight stretch of a sortie's uav_path with the camera on.
string name   # of the area or line
uint32 first  # the corner at which it begins
uint32 last
