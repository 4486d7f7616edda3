"""Readers of the logs that `uavugv calibrate` takes."""
