"""Spectra of bin counts, and their estimates from data."""
