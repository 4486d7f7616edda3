# One thing that the executive told the operator.
float64 elapsed_s
string level  # info, warning or error
string text
string code   # for programs; docs/events.md lists them
