# One flight, and the ferry drive before it. Paths are corners in the plan's frame. Times count from the start.
string[] sites                     # in flying order
geometry_msgs/Point[] ferry_path   # the drive to this take-off
float64 charge_wh                  # what its pack has gained since it last flew
Place takeoff
Place landing
float64 takeoff_time_s             # start of take-off
float64 landing_time_s             # end of landing
geometry_msgs/Point[] ugv_path     # from take-off to landing
geometry_msgs/Point[] uav_path
float64[] uav_heights_m            # of each corner of uav_path, above the take-off; empty: altitude_m throughout
Pass[] passes                      # in flying order; sites may be empty if there are any
uint8 pack                         # the number of the pack that flies; 0 counts as 1
