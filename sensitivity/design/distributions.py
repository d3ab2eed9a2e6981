"""The distribution of one parameter, given by named fields."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, listed, suggest

BY_RANGE = ("uniform", "loguniform", "triangular", "pert", "integer")  # given by their ends
BY_MOMENTS = ("normal", "lognormal", "gamma", "beta", "laplace", "weibull")  # given by a mean and an sd
PEAKED = ("triangular", "pert")  # those whose mode is the parameter's value
_SIGNED = ("normal", "laplace")  # those that can be negative
# The greatest sd, as a multiple of the mean. A lognormal that spans several powers of ten has an enormous one.
_WIDEST = dict.fromkeys(_SIGNED, math.inf) | {"lognormal": 1e30, "gamma": 1e6, "beta": 1e6, "weibull": 1e6}
_WEIBULL_SHAPES = (0.02, 2e4)  # between which lie all those that `_WIDEST` and `_NARROWEST_WEIBULL` allow
_NARROWEST_WEIBULL = 1e-4  # below this multiple of the mean, rounding hides the shape


def title(kind: str) -> str:
    """The kind, as it is written in prose."""
    return {"pert": "PERT", "weibull": "Weibull"}.get(kind, kind)


def mean_and_sd(kind: str, shape: float, scale: float) -> tuple[float, float]:
    """Those of the gamma or Weibull distribution of this shape and scale."""
    if kind not in ("gamma", "weibull"):
        raise InputError(
            "has a shape or scale, which only gamma and Weibull distributions take.",
            "Give its distribution, or remove them.",
        )
    if not (shape > 0 and scale > 0):
        raise InputError(f"is {title(kind)}, which needs a shape and a scale above zero.", "Check them.")
    if kind == "gamma":
        return shape * scale, math.sqrt(shape) * scale
    if not 0.05 <= shape <= 1e4:
        raise InputError(
            "is Weibull, with a shape outside 0.05 to 10,000.", "Check that it is not the scale."
        )
    mean = scale * math.gamma(1 + 1 / shape)
    return mean, mean * _weibull_relative_sd(shape)


def _weibull_relative_sd(shape: float) -> float:
    return math.sqrt(math.expm1(math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)))


def _weibull_shape_and_scale(mean: float, sd: float) -> tuple[float, float]:
    from scipy.optimize import brentq

    shape = brentq(lambda k: math.log(_weibull_relative_sd(k) * mean / sd), *_WEIBULL_SHAPES, xtol=1e-15)
    return shape, mean / math.gamma(1 + 1 / shape)


@dataclass(frozen=True)
class Distribution:
    """One of the kinds above. Fields that do not suit the kind raise InputError.

    `mean` and `sd` are those of the parameter itself, before any truncation to `low` and `high`. Only the
    `PEAKED` kinds have a `mode`.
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
                suggest(kind, kinds, f"Choose from {listed(kinds, 11)}."),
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
                f"has a mean or sd, which a {title(self.kind)} distribution does not use.",
                f"Remove them, or choose from {listed(BY_MOMENTS)}.",
            )
        if not math.isfinite(self.high - self.low):
            raise InputError(f"is {title(self.kind)}, but has no finite range.", "Add range = [low, high].")
        if self.kind == "loguniform" and self.low <= 0:
            raise InputError(
                "is loguniform, but its range is not above zero.", "Raise the lower end, or make it uniform."
            )
        if self.kind == "integer" and (self.low % 1 or self.high % 1):
            raise InputError("is an integer, but the ends of its range are not.", "Give whole numbers.")
        if self.kind in PEAKED and (self.mode is None or not self.low <= self.mode <= self.high):
            raise InputError(
                f"is {title(self.kind)}, but has no value inside its range.", "Give the mode as its value."
            )

    def _check_moments(self) -> None:
        if self.mean is None or self.sd is None or not self.sd > 0:
            raise InputError(
                f"is {title(self.kind)}, which needs a mean and an sd above zero.", "Add mean = … and sd = …."
            )
        if self.kind not in _SIGNED and self.mean <= 0:
            raise InputError(
                f"is {title(self.kind)}, but its mean is not above zero.",
                "Give the mean of the parameter itself, not of its logarithm.",
            )
        if self.kind == "beta" and self.sd >= math.sqrt(max(self.mean * (1 - self.mean), 0)):
            raise InputError(
                "is beta, which needs a mean below 1 and sd² below mean·(1 − mean).", "Lower the sd."
            )
        relative_sd = self.sd / abs(self.mean) if self.mean != 0 else 1.0
        narrowest = _NARROWEST_WEIBULL if self.kind == "weibull" else 1e-12
        if not narrowest < relative_sd < _WIDEST[self.kind]:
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
        if self.kind == "weibull":
            shape, scale = _weibull_shape_and_scale(mean, sd)
            return stats.weibull_min(shape, scale=scale)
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
        if self.kind in PEAKED:
            assert self.mode is not None
            peak = (self.mode - low) / (high - low)
            if self.kind == "triangular":
                return stats.triang.ppf(u, peak, low, high - low)
            # The beta distribution whose mean is (low + 4 mode + high) / 6.
            return stats.beta.ppf(u, 1 + 4 * peak, 1 + 4 * (1 - peak), low, high - low)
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
        low = max(self.low, 0) if self.kind in BY_MOMENTS and self.kind not in _SIGNED else self.low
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
        parts = [title(self.kind)]
        if self.kind == "weibull":
            assert self.mean is not None and self.sd is not None
            parts.append("shape {:.4g}, scale {:.4g}".format(*_weibull_shape_and_scale(self.mean, self.sd)))
        elif self.kind in BY_MOMENTS:
            parts.append(f"mean {self.mean:.4g}, sd {self.sd:.4g}")
        if self._has_range:
            parts.append(f"{self.low:.4g} to {self.high:.4g}")
        if self.mode is not None:
            parts.append(f"mode {self.mode:.4g}")
        return ", ".join(parts)
