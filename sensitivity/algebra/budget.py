"""The limit on algebra. Work is counted and never timed, so every machine derives the same formulas."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..model.closed_forms import Reason


class NoFormula(Exception):
    """A quantity has no closed form that we can give."""

    def __init__(self, reason: Reason = Reason.NOT_FOUND) -> None:
        super().__init__(reason)
        self.reason = reason


class Budget:
    """A unit is about a microsecond of work on an ordinary processor."""

    def __init__(self, units: int = 0) -> None:
        self.left, self.spent = units, 0

    def allow(self, units: int) -> None:
        """Begin a step with an allowance of its own, so that a hard step cannot starve the next."""
        self.left = units

    @contextmanager
    def share(self, part: float) -> Iterator[None]:
        """Hold back the rest of the allowance, for another way to the same end."""
        held = self.left - int(part * self.left)
        self.left -= held
        try:
            yield
        finally:
            self.left += held

    def spend(self, units: int) -> None:
        """Call it before the work, which is then never begun if it would pass the limit."""
        if units > self.left:
            raise NoFormula(Reason.OVER_BUDGET)
        self.left -= units
        self.spent += units
