# What has happened in the run.
float64 begun_s              # as in RunState
RunEvent[] events            # the latest 200
uint32 earlier_events        # how many came before those
geometry_msgs/Point[] flown  # both ends of each stretch of a pass that counts
float64 run                  # as in RunState
