"""A model's strains and the direction of its bifurcation, in sentences."""

from collections.abc import Iterator

from ..results.model_record import ModelRecord
from .labels import Labels
from .rich import Rich


def findings(model: ModelRecord, labels: Labels) -> Iterator[Rich]:
    """Each is a paragraph, for the console, LaTeX and HTML alike."""
    yield from ()
