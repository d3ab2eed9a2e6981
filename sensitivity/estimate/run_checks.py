"""Signs that runs made elsewhere are not the independent, accurate sample that PRCC assumes."""

from typing import NamedTuple

import numpy as np

from .ties import TIED

_SINGULAR = 1e-5  # an eigenvalue of the inputs' correlation matrix
_MOST_INFLATION = 10


def nearly_collinear(x: np.ndarray, inflation: np.ndarray) -> np.ndarray:
    """For each input, whether the others nearly determine it, by value or by rank.

    `inflation` holds the variance inflation factors of the inputs' ranks.
    """
    rows, inputs = x.shape
    eigenvalues, eigenvectors = np.linalg.eigh(np.atleast_2d(np.corrcoef(x, rowvar=False)))
    if eigenvalues[0] < _SINGULAR:
        return np.abs(eigenvectors[:, 0]) > 0.01
    # In few rows, chance alone inflates the variance by about 1 / (1 - inputs / rows).
    return inflation * (1 - inputs / rows) > _MOST_INFLATION


def rows_repeat_inputs(x: np.ndarray) -> bool:
    """Whether each input has many values, but the rows reuse them, as the rows of a Sobol design do."""
    rows = len(x)
    levels = np.array([len(np.unique(column)) for column in x.T])
    values_are_reused = ((levels > 20) & (levels < 0.55 * rows)).all()
    return bool(values_are_reused and len(np.unique(x[:, :2], axis=0)) < 0.8 * rows)


class SolverError(NamedTuple):
    size: float
    rows: int  # in which the output is no further from zero than that


def solver_error_about_zero(y: np.ndarray) -> SolverError | None:
    """The error of a solver, if it is all that many of these finite values show.

    It is taken from the negative values of an output that is otherwise far larger, and positive.
    """
    if not len(y):
        return None
    size = 10 * -y.min()
    if not 0 < size < 1e-4 * y.max():
        return None
    rows = int((np.abs(y) <= size).sum())
    return SolverError(float(size), rows) if rows > TIED * len(y) else None
