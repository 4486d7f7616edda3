"""Fits the vehicles' figures to their logs. `fit.Calibrator` is the way in."""
