"""The Hawkes process without marks or types."""
