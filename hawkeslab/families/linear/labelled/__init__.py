"""Hawkes processes with marks, types, or both."""
