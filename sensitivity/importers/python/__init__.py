"""Models in Python scripts and notebooks."""
