"""Sensitivity and uncertainty analysis of compartmental epidemic models."""

__version__ = "1.0.0"
