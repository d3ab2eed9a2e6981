"""Parameter rows to output rows, in batches, each row with a status: R0, equilibria, trajectories."""
