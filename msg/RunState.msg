# What an operator's screen needs on every tick.
MissionStatus status
float64 steady_s     # the executive's steady clock, by which a command's deadline_s is set
bool simulated_time  # use_sim_time
bool allow_motion
bool waiting         # a goal waits to start; status.message says for what
string pause_reason  # from the moment of the pause, so also while the drone is brought down
bool resumable       # paused and not cancelled, or held by the wind
string ending        # complete, partial, returned or cancelled; empty until then
float64 begun_s      # steady_s when this process started or recovered the run; 0 before any
float64 elapsed_s    # since the run's start, through any restart, and until its end
VehicleState ugv
VehicleState uav
float64 run          # the time of day of its start, which names the run through any restart; 0 before any
bool has_report      # get_report would answer
bool checks_deck     # the phase is "landing", but the drone is down and is being looked for on deck
