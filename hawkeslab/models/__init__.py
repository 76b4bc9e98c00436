"""Immutable models: simulation, intensity and likelihood."""
