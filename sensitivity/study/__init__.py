"""A study file, read into frozen and checked parts. Nothing here runs a model."""
