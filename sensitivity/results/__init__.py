"""Labelled tables, saved and loaded with their provenance."""
