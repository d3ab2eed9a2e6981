"""A study: read from its file, run through the stages, and offered to Python."""
