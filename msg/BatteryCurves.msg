# Both batteries as a plan predicts them, from 0 to 1. They change linearly between these times.
float32[] times_s
float32[] ugv
float32[] uav
