# A place for the drone to survey.
string name        # empty: "site 1", "site 2", ... by its place in the list
float64 latitude   # WGS 84 degrees
float64 longitude
float64 survey_s   # time over the site; 0: the mission's survey_s
float64 altitude_m # above the ground; 0: the drone's altitude_m
float64 standoff_m # the rover keeps this far away; 0: the mission's standoff_m
string action      # photo, video or none; empty: none
# Each of these three is empty, or has one value.
float64[<=1] heading_deg       # of the drone's nose, clockwise from north
float64[<=1] gimbal_pitch_deg  # -90 is straight down
Place[<=1] look_at             # a region of interest; only its latitude and longitude are read
float64 look_at_height_m       # above the ground there
string view_of                 # the object that it is a view of; empty: none
