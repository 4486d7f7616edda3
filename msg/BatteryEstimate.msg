# One battery, smoothed. The figures are NaN until the first usable reading, and the last known ones when STALE.
uint8 OK=0
uint8 WARN=1         # near the reserve
uint8 ERROR=2        # below the reserve
uint8 STALE=3        # no usable reading lately

uint8 level
string message
float64 charge       # 0 to 1
float64 energy_wh
float64 time_left_s  # of driving or hovering, down to the reserve
float64 age_s        # of the last usable reading, by time of receipt
uint8 pack           # the drone's, by the executive's word; 0 if that is not known, and for the rover
