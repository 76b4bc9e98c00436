"""Hawkes processes with Poisson immigrants, in which excitation adds up."""
