# A plan with the whole mission that it was made for.
string mission_yaml
MissionPlan plan
BatteryCurves curves
