"""Readers of the files that operators keep their sites in."""
