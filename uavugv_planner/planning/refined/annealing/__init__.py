"""Simulated annealing over the order of the sites, and its cuts into sorties."""
