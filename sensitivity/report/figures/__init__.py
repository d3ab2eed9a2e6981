"""The figures: each is drawn on a Canvas, listed in the catalogue, and saved by the pool."""
