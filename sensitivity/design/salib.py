"""The designs of the Sobol, eFAST and Morris methods, made by SALib in the unit cube.

SALib is given generators, never integers: parts of it take a seed of 0 to mean no seed.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .distributions import BY_RANGE
from .space import Design, DesignKind, Space, generator

SCRAMBLES = 8  # independent replicates of a Sobol design
LEAST_BASE = 64
FAST_HARMONICS = 4
FAST_CURVES = 5  # independent replicates of an eFAST design
MORRIS_LEVELS = 4


def unit_problem(count: int, groups: Sequence[str] | None = None) -> dict[str, Any]:
    """SALib's description of `count` inputs, each from 0 to 1."""
    problem = {"num_vars": count, "names": [f"x{i}" for i in range(count)], "bounds": [[0.0, 1.0]] * count}
    if groups:
        problem["groups"] = list(groups)
    return problem


def sobol_base(asked: int) -> int:
    """The base size, rounded up to a power of two, since only then are Sobol points balanced."""
    return max(LEAST_BASE, 2 ** math.ceil(math.log2(asked)))


def sobol_design(space: Space, base: int, seed: int, *, pairs: bool = False, grouped: bool = False) -> Design:
    """Saltelli's (2010) design, as independent scrambles whose spread gives the intervals.

    `pairs` adds the rows for second-order indices. `grouped` varies each group of parameters as one factor.
    """
    from SALib.sample import sobol

    labels = [space.groups.get(name, name) if grouped else name for name in space.names]
    factors = tuple(dict.fromkeys(labels))
    groups = [f"g{factors.index(label)}" for label in labels] if grouped else None
    parts = [
        sobol.sample(
            unit_problem(len(labels), groups),
            base // SCRAMBLES,
            calc_second_order=pairs,
            seed=generator(seed, "sobol", i),
        )
        for i in range(SCRAMBLES)
    ]
    kind = DesignKind.SOBOL_PAIRS if pairs else DesignKind.SOBOL
    return Design(kind, space.scale(np.concatenate(parts)), factors, SCRAMBLES)


def efast_points(base: int, count: int) -> int:
    """The points on each search curve: half the base size, but enough to give each parameter its own frequency."""
    return max(base // 2, 4 * FAST_HARMONICS**2 * max(count - 1, 4)) + 1


def efast_design(space: Space, base: int, seed: int) -> Design:
    """The search curves of Saltelli, Tarantola & Chan (1999), several times over."""
    from SALib.sample import fast_sampler

    count, rng = len(space.names), generator(seed, "efast")
    points = efast_points(base, count)
    curves = np.concatenate(
        [
            fast_sampler.sample(unit_problem(count), points, FAST_HARMONICS, seed=rng)
            for _ in range(FAST_CURVES)
        ]
    )
    # SALib starts every parameter at one phase, which makes them dependent. The paper gives each its own.
    for curve in curves.reshape(-1, points, count):
        for column in range(count):
            curve[:, column] = np.roll(curve[:, column], rng.integers(points))
    return Design(DesignKind.EFAST, space.scale(curves), tuple(space.names), FAST_CURVES)


def morris_paths(base: int) -> int:
    """The number of paths for a base size. Each path moves every parameter once."""
    return max(20, base // 8)


def morris_spans(space: Space, *, ends: bool) -> np.ndarray:
    """The share of each distribution between its outer levels.

    With `ends`, the outer levels are the ends of a range. Without, and always for a distribution with tails,
    the levels are the middles of equally likely slices.
    """
    inner = (MORRIS_LEVELS - 1) / MORRIS_LEVELS
    return np.array([1 if ends and own.kind in BY_RANGE else inner for own in space.distributions.values()])


def morris_design(space: Space, base: int, seed: int, *, ends: bool) -> Design:
    """Morris's (1991) paths. `ends` says whether their levels reach the ends of the ranges."""
    from SALib.sample import morris

    unit = morris.sample(
        unit_problem(len(space.names)), morris_paths(base), MORRIS_LEVELS, seed=generator(seed, "morris")
    )
    levels = 0.5 + (unit - 0.5) * morris_spans(space, ends=ends)
    return Design(DesignKind.MORRIS, space.scale(levels), tuple(space.names), unit=unit)
