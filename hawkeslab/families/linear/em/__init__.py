"""A kernel of any shape, by expectation-maximisation."""
