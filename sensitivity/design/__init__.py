"""Distributions and sample matrices. A design is laid out in the unit cube and mapped by quantile functions."""
