# A plan. A figure that is not known is NaN.
std_msgs/Header header
string planner
float64 planning_time_s
float64 total_time_s               # when the pair is back at the base
float64 lower_bound_s              # proven for every plan of this mission
float64 naive_time_s
float64 mcts_time_s
float64 ugv_start_charge           # 0 to 1
string ugv_charge_source           # "measured" or "mission"
float64 uav_start_charge
string uav_charge_source
string[] notes                     # what the operator should know
Sortie[] sorties
geometry_msgs/Point[] return_path  # from the last landing to the base
uint8 rules                        # the version of the model's rules, as in plan.json; 0: the mission's plan_rules
# Where the time goes. These four and swapping_s add up to total_time_s.
float64 flying_s
float64 charging_s                 # parked for the charger
float64 ferrying_s
float64 turning_round_s
bool keeps_margins                 # whether it leaves the charge in hand that the executive asks for
float64 swapping_s
bool lists_charges                 # if the mission has packs. Otherwise the drone charges from each landing on
PackCharge[] charges
float64 one_more_pack_s            # the time that these paths would take with one more spare
float64 one_more_bay_s
