"""Carrying a plan out, on real or simulated vehicles."""
