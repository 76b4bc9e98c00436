"""Hawkes processes whose intensity is a function of a signed sum, and so can be inhibited."""
