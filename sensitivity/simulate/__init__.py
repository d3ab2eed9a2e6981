"""A study's model, compiled, and run on samples and designs."""
