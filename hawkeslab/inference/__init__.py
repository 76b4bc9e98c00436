"""Fits: one optimiser and one result class, with an objective for each kind of estimate."""
