"""The part of run.json that holds a model's strains and its bifurcation, at the baseline."""

from msgspec import Struct


class Thresholds(Struct, frozen=True):
    """Every field has a default, so that older folders open."""
