"""Models and estimators for counts in bins."""
