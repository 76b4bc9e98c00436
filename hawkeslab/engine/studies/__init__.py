"""Monte Carlo studies: simulate from a known model, refit, and see how the estimates behave."""
