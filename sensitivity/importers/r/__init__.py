"""Models in R, for deSolve and odin."""
