"""Spare packs: which flies each sortie, and which charges when."""
