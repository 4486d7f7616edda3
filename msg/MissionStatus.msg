# What the executive is doing.
std_msgs/Header header
string phase          # idle, planning, ferry, swap, charging, launch, flight, landing, returning, paused or ended
string message        # when paused, why
uint32 sortie         # how many have taken off
string[] surveyed
string[] remaining
string[] left_out     # sites that the batteries do not allow
float64 time_left_s   # NaN when not known
uint32 replans
float64 link_age_s    # since the drone was last heard
float64 wind_speed_mps  # as the last flight measured it; NaN before the first
float64 wind_from_deg   # clockwise from north
Coverage[] coverage     # of each area and line; they are also named in surveyed, remaining or left_out
Problem[] problems      # those that message names
string[] dropped        # by the operator
bool homeward           # the operator has called the pair home
PackState[] packs       # none in a mission without spares
PackSwap swap
