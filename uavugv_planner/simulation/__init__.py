"""Simulated vehicles with physics of their own, a judge, and the runner that joins them to the executive."""
