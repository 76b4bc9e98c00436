"""The simulators. Each method yields batches of events, which `run` collects and limits."""
