"""Forecasts, resimulations and backtests."""
