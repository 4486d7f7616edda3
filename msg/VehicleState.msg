# One vehicle, as the executive last heard it. What is not known is NaN, and the age of what never arrived is infinite.
Place place
float64 height_m      # of the drone, above its take-off
float64 heading_deg   # of the rover, clockwise from north
float64 speed_mps
float64 age_s         # of the above
float64 charge        # 0 to 1: the executive's estimate, also between missions
float64 charge_age_s
geometry_msgs/Point[] route  # the next corners, up to 100, of the drive or the flight under way
