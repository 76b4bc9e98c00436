"""Step 2: from a file of any format to a table of named columns."""
