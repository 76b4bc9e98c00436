"""Step 4: from rows with times to events, sequences or counts."""
