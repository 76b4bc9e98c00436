"""Compiled loops: arrays in, arrays out, no validation.

Each call does a bounded amount of work and keeps its progress in a `state` array, so that
control returns to Python often and Jupyter's stop button works.
"""
