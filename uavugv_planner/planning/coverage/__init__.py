"""Areas and lines: their lanes, and the search that cuts those into sorties."""
