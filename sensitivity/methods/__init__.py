"""One file for each method, and the pipeline that runs them."""
