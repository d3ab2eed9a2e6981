"""Runs made elsewhere, from a table to a sample."""
