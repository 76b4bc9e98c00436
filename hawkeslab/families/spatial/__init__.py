"""Hawkes processes in space and time."""
