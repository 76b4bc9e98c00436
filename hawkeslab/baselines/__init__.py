"""Baselines: the rate at which immigrants arrive."""
