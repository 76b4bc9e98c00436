"""Step 3: which columns hold the time, and what they say."""
