# A reason to refuse, hold or pause. Programs go by the code; docs/events.md lists them.
string code
string vehicle  # ugv, uav, or empty if it concerns neither alone
string text
string remedy   # what to do at the vehicles; empty if the text says it
