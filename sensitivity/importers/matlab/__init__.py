"""Models in MATLAB and Octave."""
