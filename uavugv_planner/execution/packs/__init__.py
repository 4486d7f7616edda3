"""Spare packs in a run: the bays, and the swaps."""
