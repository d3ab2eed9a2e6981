"""Morris's elementary effects and PAWN, through SALib."""

import warnings

import numpy as np

from ..design.salib import MORRIS_LEVELS, unit_problem
from ..design.space import Design, DesignKind
from .named_arrays import NamedArrays
from .sobol import require_complete
from .ties import is_constant

_PAWN_SLICES = 10
_PAWN_DUMMIES = 5  # inputs without any effect, which show what the index is by chance
_PAWN_MARGIN = 1.4  # the noise floor is this many times the dummies' mean index


def morris_effects(design: Design, y: np.ndarray, spans: np.ndarray, rng: np.random.Generator) -> NamedArrays:
    """Elementary effects (Morris 1991), and their mean size mu* (Campolongo, Cariboni & Saltelli 2007).

    They are in the output's units, for a move across a parameter's whole distribution. `spans` are the shares
    of the distributions that lie between the design's outer levels.
    """
    from SALib.analyze import morris

    require_complete(design, y, DesignKind.MORRIS)
    found = morris.analyze(
        unit_problem(len(design.factors)), design.unit, y - y.mean(), num_levels=MORRIS_LEVELS, seed=rng
    )
    scale = np.nan if is_constant(y) else 1 / spans
    mu_star, half_width, mu, sigma = (
        scale * np.asarray(found[key], dtype=float) for key in ("mu_star", "mu_star_conf", "mu", "sigma")
    )
    return {
        "mu_star": mu_star,
        "mu_star_low": mu_star - half_width,
        "mu_star_high": mu_star + half_width,
        "mu": mu,
        "sigma": sigma,
    }


def pawn_indices(x: np.ndarray, y: np.ndarray, rng: np.random.Generator) -> NamedArrays:
    """How far fixing an input moves the output's distribution (Pianosi & Wagener 2018). Any sample will do."""
    from SALib.analyze import pawn

    count = x.shape[1]
    if is_constant(y):
        return {name: np.full(count, np.nan) for name in ("pawn", "pawn_min", "pawn_max", "noise_floor")}
    # SALib's slices leave out an input's largest value, all of it if tied, so it is given ranks without ties.
    # A dummy is a constant, whose ranks are then in a random order.
    columns = [*x.T, *np.zeros((_PAWN_DUMMIES, len(y)))]
    ranks = np.column_stack([_ranks_with_ties_shuffled(column, rng) for column in columns])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "ks_2samp")  # about its p-value, which is not used
        found = pawn.analyze(unit_problem(len(columns)), ranks, y, S=_PAWN_SLICES)
    median = found["median"]
    return {
        "pawn": median[:count],
        "pawn_min": found["minimum"][:count],
        "pawn_max": found["maximum"][:count],
        "noise_floor": np.full(count, _PAWN_MARGIN * median[count:].mean()),
    }


def _ranks_with_ties_shuffled(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    return np.lexsort((rng.random(len(values)), values)).argsort()
