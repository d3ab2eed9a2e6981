"""From the tables of a study file to a checked `Spec`."""
