"""The steps of an analysis, in order: of equations, of a Python function, or of a table of runs."""
