"""Lower bounds on a mission's time, and proofs that it has no plan."""
