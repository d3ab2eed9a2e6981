"""Pure functions of arrays: PRCC, Sobol, summaries, diagnostics. No models, files or plots."""
