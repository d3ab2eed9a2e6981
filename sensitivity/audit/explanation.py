"""The one mistyped parameter that would account for most of the printed numbers that differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ..evaluate.batch import Evaluator, Values, take
from ..results.record import Explanation
from ..study.requests import Claim

_FACTORS = np.r_[0, np.geomspace(1e-3, 1e3, 121)]
_MOST_CROSSINGS = 4


@dataclass(frozen=True)
class Printed:
    """A published number, and the means to compute it at other values of the parameters."""

    claim: Claim
    number: Decimal
    evaluator: Evaluator
    values: Values  # one row
    pinned: set[str | None]  # the parameters that the claim itself sets

    def __str__(self) -> str:
        stated = f"{self.claim.of} = {self.number}"
        return f"{stated} (with {self.claim.changes})" if self.claim.changes else stated

    @property
    def margin(self) -> float:
        """Half a unit in the last printed place."""
        return 0.5 * 10.0 ** int(self.number.as_tuple().exponent)

    def matches(self, computed: np.ndarray) -> np.ndarray:
        return np.abs(computed - float(self.number)) <= self.margin + 1e-11 * abs(float(self.number))

    def at(self, name: str, settings: np.ndarray) -> np.ndarray:
        values = take(self.values, np.zeros(len(settings), dtype=int))
        return self.evaluator(
            values if name in self.pinned else values | {name: settings}, len(settings)
        ).outputs["y"]

    def candidates(self, name: str, grid: np.ndarray) -> list[float]:
        """Values of the parameter at which the model gives this number, or the ends of what rounds to it."""
        gap = self.at(name, grid) - float(self.number)
        found = list(grid[np.abs(gap) <= self.margin][:1])
        for i in np.flatnonzero(gap[:-1] * gap[1:] < 0)[:_MOST_CROSSINGS]:
            fine = np.linspace(grid[i], grid[i + 1], 33)
            near = self.at(name, fine) - float(self.number)
            order = np.argsort(near)
            found += list(np.interp(self.margin * np.array([-0.95, 0, 0.95]), near[order], fine[order]))
        return found


@dataclass(frozen=True)
class _Suspect:
    """A value of a parameter that might have been meant."""

    parameter: str
    value: float
    digits: int
    mends: list[Printed]


def explain(claims: list[tuple[Printed, bool]], baseline: Mapping[str, float]) -> Explanation | None:
    """The value that mends most numbers, and two at least; of those, the one that breaks fewest.

    Each of the `claims` comes with whether it agrees as the study stands.
    """
    wrong = [claim for claim, agrees in claims if not agrees]
    right = [claim for claim, agrees in claims if agrees]
    if len(wrong) < 2:
        return None
    suspects = [found for name, value in baseline.items() if (found := _suspect(name, value, wrong))]
    most = max((len(suspect.mends) for suspect in suspects), default=0)
    if most < 2:
        return None

    def broken_by(suspect: _Suspect) -> list[Printed]:
        setting = np.array([suspect.value])
        return [claim for claim in right if not claim.matches(claim.at(suspect.parameter, setting))[0]]

    best = min(
        (suspect for suspect in suspects if len(suspect.mends) == most),
        key=lambda suspect: (len(broken_by(suspect)), suspect.digits),
    )
    return Explanation(
        best.parameter, best.value, list(map(str, best.mends)), list(map(str, broken_by(best)))
    )


def _suspect(name: str, value: float, wrong: list[Printed]) -> _Suspect | None:
    """The value of one parameter that mends most numbers. A slip is a short number, so fewer digits are better."""
    grid = (value or 1) * _FACTORS
    roots = [root for claim in wrong if name not in claim.pinned for root in claim.candidates(name, grid)]
    digits = {
        float(f"{root:.{count}g}"): count for count in range(7, 0, -1) for root in roots if np.isfinite(root)
    }
    if not digits:
        return None
    settings = np.array(list(digits))
    mended = np.array([claim.matches(claim.at(name, settings)) for claim in wrong])
    best = min(range(len(settings)), key=lambda i: (-mended[:, i].sum(), digits[settings[i]]))
    mends = [wrong[i] for i in np.flatnonzero(mended[:, best])]
    return _Suspect(name, float(settings[best]), digits[settings[best]], mends)
