"""The one mistyped parameter that would account for most of the printed numbers that differ."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from ..evaluate.batch import Evaluator, Values, take

_FACTORS = np.r_[0, np.geomspace(1e-3, 1e3, 121)]
_MOST_CROSSINGS = 4


@dataclass(frozen=True)
class Printed:
    label: str
    number: Decimal
    evaluator: Evaluator
    values: Values  # one row
    pinned: set[str | None]  # the parameters that the claim itself sets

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


def explain(
    claims: list[tuple[Printed, bool]], baseline: Mapping[str, float]
) -> tuple[str, float, list[str], list[str]] | None:
    """The parameter, its value, the claims that it mends and those that it breaks. `claims` say if they agree now."""
    wrong = [claim for claim, agrees in claims if not agrees]
    right = [claim for claim, agrees in claims if agrees]
    if len(wrong) < 2:
        return None
    options = []
    for name, value in baseline.items():
        roots = [
            root
            for claim in wrong
            if name not in claim.pinned
            for root in claim.candidates(name, (value or 1) * _FACTORS)
        ]
        # A typing slip is a short number, so of the values that fit, the one with fewest digits is best.
        digits = {
            float(f"{root:.{count}g}"): count
            for count in range(7, 0, -1)
            for root in roots
            if np.isfinite(root)
        }
        if digits:
            settings = np.array(list(digits))
            mended = np.array([claim.matches(claim.at(name, settings)) for claim in wrong])
            best = min(range(len(settings)), key=lambda i: (-mended[:, i].sum(), digits[settings[i]]))
            options.append((name, float(settings[best]), mended[:, best], digits[settings[best]]))
    most = max((mended.sum() for _, _, mended, _ in options), default=0)
    found = []
    for name, value, mended, length in options:
        if mended.sum() == most >= 2:
            broken = [
                _named(claim) for claim in right if not claim.matches(claim.at(name, np.array([value])))[0]
            ]
            found.append(
                (
                    len(broken),
                    length,
                    (name, value, [_named(wrong[i]) for i in np.flatnonzero(mended)], broken),
                )
            )
    return min(found, key=lambda option: option[:2])[2] if found else None


def _named(claim: Printed) -> str:
    of, _, changes = claim.label.partition(" with ")
    return f"{of} = {claim.number}" + (f" (with {changes})" if changes else "")
