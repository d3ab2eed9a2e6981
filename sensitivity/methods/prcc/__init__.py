"""Partial rank correlation coefficients, with the checks of whether they can be believed."""

from ..method import Method, Needs
from .ranking import TITLE, rank
from .shown import SHOWN
from .spreads import across_spreads

METHOD = Method(
    name="prcc",
    title=TITLE,
    needs=Needs.VARIED_PARAMETERS,
    on_sample=rank,
    on_model=across_spreads,
    shown=SHOWN,
)
