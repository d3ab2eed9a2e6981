"""The distribution of one parameter, given by named fields."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, listed, suggest

BY_RANGE = ("uniform", "loguniform", "triangular", "integer")
BY_MOMENTS = ("normal", "lognormal", "gamma", "beta", "laplace")
_SIGNED = ("normal", "laplace")


@dataclass(frozen=True)
class Distribution:
    """`mean` and `sd` are those of the parameter itself, before any truncation to `low` and `high`."""

    kind: str = "uniform"
    low: float = -math.inf
    high: float = math.inf
    mean: float | None = None
    sd: float | None = None
    mode: float | None = None

    def __post_init__(self) -> None:
        kind, kinds = self.kind, BY_RANGE + BY_MOMENTS
        if kind not in kinds:
            raise InputError(
                f'has the unknown distribution "{kind}".',
                suggest(kind, kinds, f"Choose from {listed(kinds, 9)}."),
            )
        if self.low > self.high:
            raise InputError(
                f"has a reversed range, from {self.low:g} down to {self.high:g}.",
                f"Give the lower end first: [{self.high:g}, {self.low:g}].",
            )
        if kind in BY_RANGE:
            self._check_range()
        else:
            self._check_moments()

    def _check_range(self) -> None:
        if self.mean is not None or self.sd is not None:
            raise InputError(
                f"has a mean or sd, which a {self.kind} distribution does not use.",
                f"Remove them, or choose from {listed(BY_MOMENTS)}.",
            )
        if not math.isfinite(self.high - self.low):
            raise InputError(f"is {self.kind}, but has no finite range.", "Add range = [low, high].")
        if self.kind == "loguniform" and self.low <= 0:
            raise InputError(
                "is loguniform, but its range is not above zero.", "Raise the lower end, or make it uniform."
            )
        if self.kind == "integer" and (self.low % 1 or self.high % 1):
            raise InputError("is an integer, but the ends of its range are not.", "Give whole numbers.")
        if self.kind == "triangular" and (self.mode is None or not self.low <= self.mode <= self.high):
            raise InputError(
                "is triangular, but has no value inside its range.", "Give the mode as its value."
            )

    def _check_moments(self) -> None:
        if self.mean is None or self.sd is None or not self.sd > 0:
            raise InputError(
                f"is {self.kind}, which needs a mean and an sd above zero.", "Add mean = … and sd = …."
            )
        if self.kind not in _SIGNED and self.mean <= 0:
            raise InputError(
                f"is {self.kind}, but its mean is not above zero.",
                "Give the mean of the parameter itself, not of its logarithm.",
            )
        if self.kind == "beta" and self.sd >= math.sqrt(max(self.mean * (1 - self.mean), 0)):
            raise InputError(
                "is beta, which needs a mean below 1 and sd² below mean·(1 − mean).", "Lower the sd."
            )
        # A lognormal prior that spans several powers of ten has an enormous sd.
        widest = math.inf if self.kind in _SIGNED else 1e30 if self.kind == "lognormal" else 1e6
        if not 1e-12 < self.sd / (abs(self.mean) or self.sd) < widest:
            raise InputError(
                "has an sd out of all proportion to its mean.", "Check both; to hold it, use fixed = true."
            )
        if not np.diff(self._law().cdf([self.low, self.high]))[0] > 1e-9:
            raise InputError(
                "has a range that holds almost none of its distribution.",
                "Widen the range, or check the mean.",
            )

    def _law(self) -> Any:
        from scipy import stats

        assert self.mean is not None and self.sd is not None
        mean, sd = self.mean, self.sd
        if self.kind == "normal":
            return stats.norm(mean, sd)
        if self.kind == "laplace":
            return stats.laplace(mean, sd / math.sqrt(2))
        if self.kind == "lognormal":
            ratio = (sd / mean) ** 2
            return stats.lognorm(math.sqrt(math.log1p(ratio)), scale=mean / math.sqrt(1 + ratio))
        if self.kind == "gamma":
            return stats.gamma((mean / sd) ** 2, scale=sd * (sd / mean))
        size = mean * (1 - mean) / sd**2 - 1
        return stats.beta(mean * size, (1 - mean) * size)

    def quantile(self, share: Any) -> np.ndarray:
        u, low, high = np.asarray(share, dtype=float), self.low, self.high
        if self.kind == "uniform":
            x = low + u * (high - low)
        elif self.kind == "loguniform":
            x = np.exp(math.log(low) + u * (math.log(high) - math.log(low)))
        elif self.kind == "integer":
            x = low + np.floor(u * (high - low + 1))
        elif self.mode is not None:
            top = (self.mode - low) / (high - low)
            x = low + (high - low) * np.where(u < top, np.sqrt(u * top), 1 - np.sqrt((1 - u) * (1 - top)))
        else:
            law = self._law()
            first, last = law.cdf([low, high])
            x = law.ppf(np.clip(first + u * (last - first), 1e-16, 1 - 1e-16))
        return np.clip(x, low, high)

    @property
    def centre(self) -> float:
        """The baseline of a parameter that is given no value."""
        if self.mean is not None and self.low <= self.mean <= self.high:
            return self.mean
        return float(self.quantile(0.5))

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest value that it allows."""
        low = max(self.low, 0) if self.kind in ("lognormal", "gamma", "beta") else self.low
        return low, min(self.high, 1) if self.kind == "beta" else self.high

    @property
    def swing(self) -> np.ndarray:
        """The ends of the range or, where it has tails, of its central 95 %."""
        return np.array([self.low, self.high]) if self.kind in BY_RANGE else self.quantile([0.025, 0.975])

    def fields(self) -> dict[str, Any]:
        """As a study file spells it."""
        found: dict[str, Any] = {} if self.kind == "uniform" else {"distribution": self.kind}
        if self.kind in BY_MOMENTS:
            found |= {"mean": self.mean, "sd": self.sd}
        if math.isfinite(self.low) or math.isfinite(self.high):
            found["range"] = [self.low, self.high]
        return found

    def __str__(self) -> str:
        details = [f"mean {self.mean:.4g}, sd {self.sd:.4g}"] if self.kind in BY_MOMENTS else []
        details += [f"{self.low:.4g} to {self.high:.4g}"] if "range" in self.fields() else []
        details += [f"mode {self.mode:.4g}"] if self.mode is not None else []
        return f"{self.kind}, {', '.join(details)}"
