"""Tests of fit, and comparison of models."""
