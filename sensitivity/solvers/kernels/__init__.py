"""Solvers that numba compiles once for all models. A model reaches them as addresses of machine code."""
