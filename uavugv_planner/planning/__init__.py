"""From a mission to a plan. `planner.plan` is the one entry point."""
