"""Figures, LaTeX, HTML and console text, from saved results alone."""
