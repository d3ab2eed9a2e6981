"""Batches of rows, shared out among workers or a cluster, and kept for resuming."""
