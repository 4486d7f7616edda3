# Where both vehicles have been and what their batteries held, from the journal and thinned for drawing.
float64 run           # as in RunState
float64 until_s       # the elapsed_s of the last sample
float32[] ugv_places  # x, y, x, y and so on
float32[] uav_places
float32[] ugv_shares  # elapsed_s, share, elapsed_s, share and so on
float32[] uav_shares
