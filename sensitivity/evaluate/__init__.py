"""Parameter rows to output rows, in batches, each output with a status: R0, equilibria, trajectories."""
