"""The distribution of one parameter, given by named fields."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, listed, suggest

BY_RANGE = ("uniform", "loguniform", "triangular", "integer")  # given by their ends
BY_MOMENTS = ("normal", "lognormal", "gamma", "beta", "laplace")  # given by a mean and an sd
_SIGNED = ("normal", "laplace")  # those that can be negative
# The greatest sd, as a multiple of the mean. A lognormal that spans several powers of ten has an enormous one.
_WIDEST = {"normal": math.inf, "laplace": math.inf, "lognormal": 1e30, "gamma": 1e6, "beta": 1e6}


@dataclass(frozen=True)
class Distribution:
    """One of the kinds above. Fields that do not suit the kind raise InputError.

    `mean` and `sd` are those of the parameter itself, before any truncation to `low` and `high`. Only a
    triangular distribution has a `mode`.
    """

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
        relative_sd = self.sd / abs(self.mean) if self.mean != 0 else 1.0
        if not 1e-12 < relative_sd < _WIDEST[self.kind]:
            raise InputError(
                "has an sd out of all proportion to its mean.", "Check both; to hold it, use fixed = true."
            )
        below_low, below_high = self._untruncated().cdf([self.low, self.high])
        if not below_high - below_low > 1e-9:
            raise InputError(
                "has a range that holds almost none of its distribution.",
                "Widen the range, or check the mean.",
            )

    def _untruncated(self) -> Any:
        """SciPy's distribution of this kind, with this mean and sd."""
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

    def quantile(self, share: ArrayLike) -> np.ndarray:
        """The value below which each `share` of the distribution lies."""
        u, low, high = np.asarray(share, dtype=float), self.low, self.high
        if self.kind == "uniform":
            x = low + u * (high - low)
        elif self.kind == "integer":
            x = low + np.floor(u * (high - low + 1))
        else:
            x = self._quantile_by_scipy(u)
        return np.clip(x, low, high)

    def _quantile_by_scipy(self, u: np.ndarray) -> np.ndarray:
        from scipy import stats

        low, high = self.low, self.high
        if self.kind == "loguniform":
            return stats.loguniform.ppf(u, low, high)
        if self.kind == "triangular":
            assert self.mode is not None
            return stats.triang.ppf(u, (self.mode - low) / (high - low), low, high - low)
        whole = self._untruncated()
        below_low, below_high = whole.cdf([low, high])
        # Never quite 0 or 1, where a tail is infinite.
        return whole.ppf(np.clip(below_low + u * (below_high - below_low), 1e-16, 1 - 1e-16))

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
        high = min(self.high, 1) if self.kind == "beta" else self.high
        return low, high

    @property
    def swing(self) -> np.ndarray:
        """How far a tornado moves it: the ends of its range or, where it has tails, of its central 95 %."""
        return np.array([self.low, self.high]) if self.kind in BY_RANGE else self.quantile([0.025, 0.975])

    @property
    def _has_range(self) -> bool:
        return math.isfinite(self.low) or math.isfinite(self.high)

    def fields(self) -> dict[str, Any]:
        """Its keys and values in a study file."""
        found: dict[str, Any] = {}
        if self.kind != "uniform":
            found["distribution"] = self.kind
        if self.kind in BY_MOMENTS:
            found |= {"mean": self.mean, "sd": self.sd}
        if self._has_range:
            found["range"] = [self.low, self.high]
        return found

    def __str__(self) -> str:
        parts = [self.kind]
        if self.kind in BY_MOMENTS:
            parts.append(f"mean {self.mean:.4g}, sd {self.sd:.4g}")
        if self._has_range:
            parts.append(f"{self.low:.4g} to {self.high:.4g}")
        if self.mode is not None:
            parts.append(f"mode {self.mode:.4g}")
        return ", ".join(parts)
