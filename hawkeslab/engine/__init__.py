"""What works for every model, and imports no family."""
