"""Where a vehicle may go, and its shortest paths there."""
