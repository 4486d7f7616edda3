"""The `uavugv` command."""
