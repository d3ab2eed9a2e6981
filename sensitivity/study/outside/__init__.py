"""Models that run elsewhere: designs for them, and the analysis of their runs."""
