# One check of the set-up.
string name
string found        # what was seen, if it passed
string[] problems   # none if it passed
bool advisory       # its problems slow a mission, and do not bar it
Problem[] reasons   # the problems again, with their codes and remedies
