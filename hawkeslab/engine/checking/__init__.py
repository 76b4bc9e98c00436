"""Judging fits and models."""
