"""The renewal Hawkes process, whose immigrants are a renewal process."""
