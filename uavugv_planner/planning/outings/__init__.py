"""Splits work that one charge of the rover cannot do."""
