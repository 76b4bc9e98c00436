"""Small helpers that every floor shares."""
