"""Reconciling the two ways to an output's elasticities."""

from dataclasses import dataclass

import numpy as np

_TOLERANCE, _INTEGRATED_TOLERANCE = 1e-6, 1e-4  # of the gap between the two ways
_MOST_ERROR = 1e-3  # of a finite difference that can be used
_ZERO = 1e-11


@dataclass(frozen=True)
class TwoWays:
    """One output's elasticity to each parameter: by finite differences and, if there is one, by a second way."""

    parameters: list[str]
    numeric: np.ndarray
    error: np.ndarray  # of the finite differences
    may_be_rough: np.ndarray  # where the second way can miss a jump, or take the other side of a kink
    analytic: np.ndarray | None = None
    is_integrated: bool = (
        False  # whether the output comes from a trajectory or a search, and so has fewer digits
    )


@dataclass(frozen=True)
class Reconciled:
    """NaN where a way gives no value that can be trusted."""

    analytic: np.ndarray
    numeric: np.ndarray
    disagree: np.ndarray
    any_defined: bool


def reconcile(found: TwoWays) -> Reconciled:
    analytic = np.full(len(found.parameters), np.nan) if found.analytic is None else found.analytic
    size = np.maximum(1, np.abs(found.numeric))
    is_inaccurate = found.error > _MOST_ERROR * size
    if found.is_integrated:
        # The bound on a solver's error is cautious, and a second way that agrees is better evidence.
        is_inaccurate &= ~(np.abs(analytic - found.numeric) < _INTEGRATED_TOLERANCE * size)
    numeric = np.where(is_inaccurate, np.nan, found.numeric)
    any_defined = bool((np.abs(np.r_[analytic, numeric]) > (1e-6 if found.is_integrated else 1e-9)).any())
    if not any_defined:
        numeric[:] = np.nan
    analytic = np.where(np.isnan(numeric), np.nan, np.where(np.abs(analytic) < _ZERO, 0, analytic))
    numeric = np.where(np.abs(numeric) < _ZERO, 0, numeric)
    tolerance = _INTEGRATED_TOLERANCE if found.is_integrated else _TOLERANCE
    differ = np.abs(analytic - numeric) > tolerance * np.maximum(1, np.abs(analytic)) + 3 * found.error
    analytic[differ & found.may_be_rough] = np.nan
    return Reconciled(analytic, numeric, differ & ~found.may_be_rough, any_defined)
