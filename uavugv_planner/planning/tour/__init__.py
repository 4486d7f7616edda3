"""Short tours through the sites, and a bound on the shortest."""
