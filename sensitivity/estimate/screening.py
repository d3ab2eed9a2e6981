"""Morris's elementary effects and PAWN, through SALib."""

import warnings

import numpy as np

from ..design.salib import MORRIS_LEVELS, unit_problem
from ..design.space import Design, DesignKind
from .named_arrays import NamedArrays
from .sobol import require
from .ties import is_constant

_SLICES = 10


def morris_effects(design: Design, y: np.ndarray, spans: np.ndarray, rng: np.random.Generator) -> NamedArrays:
    """In the output's units, for a move across a parameter's whole distribution (Campolongo et al. 2007).

    `spans` are the shares of the distributions that lie between the outer levels.
    """
    from SALib.analyze import morris

    require(design, y, DesignKind.MORRIS)
    found = morris.analyze(
        unit_problem(len(design.factors)), design.unit, y - y.mean(), num_levels=MORRIS_LEVELS, seed=rng
    )
    scale = np.nan if is_constant(y) else 1 / spans
    size, half, mean, sd = (
        scale * np.asarray(found[key], dtype=float) for key in ("mu_star", "mu_star_conf", "mu", "sigma")
    )
    return {"mu_star": size, "mu_star_low": size - half, "mu_star_high": size + half, "mu": mean, "sigma": sd}


def pawn_indices(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> NamedArrays:
    """How far fixing an input moves the output's distribution (Pianosi & Wagener 2018). Any sample will do."""
    from SALib.analyze import pawn

    count = x.shape[1]
    if is_constant(y):
        return {name: np.full(count, np.nan) for name in ("pawn", "pawn_min", "pawn_max", "noise_floor")}
    # SALib's slices leave out an input's largest value, all of it if tied; so ties are broken at random.
    # The added columns have no effect, and show what the index is by chance.
    columns = [*x.T, *np.zeros((5, len(y)))]
    ranks = np.column_stack([np.lexsort((rng.random(len(y)), column)).argsort() for column in columns])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "ks_2samp")  # about its p-value, which is not used
        found = pawn.analyze(unit_problem(len(columns)), ranks, y, S=_SLICES)
    median = found["median"]
    return {
        "pawn": median[:count],
        "pawn_min": found["minimum"][:count],
        "pawn_max": found["maximum"][:count],
        "noise_floor": np.full(count, 1.4 * median[count:].mean()),
    }
