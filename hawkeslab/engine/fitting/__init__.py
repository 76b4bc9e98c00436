"""From an objective to a `Fit`."""
