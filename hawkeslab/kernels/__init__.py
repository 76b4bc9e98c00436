"""Kernels: the laws of the delay from a parent event to its child."""
