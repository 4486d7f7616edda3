# The executive's missions and its plan of the rest. A mission that it does not have is empty.
string own_yaml        # its mission_file
string[] own_warnings
string mission_yaml    # under way or last run, with the sites that were added or dropped
float64 begun_s        # as in RunState
float64 planned_at_s   # the elapsed_s from which the plan's times count
uint32 sorties_before  # how many had taken off by then
MissionPlan plan       # has no sorties while there is no plan
BatteryCurves curves
float64 run            # as in RunState
string rest_yaml       # what a run that has ended left undone
string raster_sha256   # of the terrain's file of its mission_file
