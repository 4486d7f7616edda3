# The PX4 mission of one sortie.
string[] sites
MissionItem[] items
float64 return_altitude_m  # the least RTL_RETURN_ALT with which a return clears the terrain; 0 without terrain
string[] areas_and_lines   # those over which it has passes
