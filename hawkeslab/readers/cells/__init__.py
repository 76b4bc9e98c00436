"""What one column name or one value looks like."""
