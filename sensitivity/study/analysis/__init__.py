"""Each method, run on a study: its design, its table, and what the user must be told."""
