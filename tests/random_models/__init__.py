"""Seeded random models, their truth by plain SciPy, and other ways to type them. None of it uses the engine."""
