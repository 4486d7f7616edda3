"""The refined planner: free take-off and landing points, merged sorties, and a proven bound."""
