# The PX4 mission of one sortie.
string[] sites
MissionItem[] items
