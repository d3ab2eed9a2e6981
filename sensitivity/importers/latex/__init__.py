"""Models in LaTeX and Markdown: a pasted display, or a whole manuscript."""
