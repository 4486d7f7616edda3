# How much of an area's or a line's passes is flown.
string name
string kind       # "area" or "line"
float64 flown_m
float64 length_m  # 0 for an area that has not been planned yet
