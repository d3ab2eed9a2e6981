"""One evaluator for MATLAB, R and Python. It works out formulas from the text, and runs nothing."""
