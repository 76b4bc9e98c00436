"""Event times, bin counts and the bundled data sets."""
