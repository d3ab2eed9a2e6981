"""Machine code and numerical kernels. Nothing here knows what the equations mean, and failures are codes."""
