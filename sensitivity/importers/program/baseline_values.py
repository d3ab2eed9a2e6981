"""Functions that no study can express, worked out as numbers. A model may be scaled by an eigenvalue, say."""

from collections.abc import Callable

import numpy as np

from ...model.expression import ZERO
from .arrays import wrapped
from .labels import entry_name
from .machine import Machine
from .values import Unsupported, Value, filled

_LARGEST = 200


def eigenvalues(matrix: np.ndarray) -> np.ndarray:
    """With no negative entries, the largest in modulus is real, so the real parts are enough to find it."""
    found = np.linalg.eigvals(matrix)
    if np.iscomplexobj(found) and (matrix < 0).any():
        raise Unsupported("has eigenvalues that are complex")
    return found.real


def of_matrix(
    machine: Machine, value: Value, function: Callable[[np.ndarray], np.ndarray], shown: str, name: str
) -> Value:
    """`shown` is the function as the program calls it, and the entries of its result are named after `name`."""
    cells = np.atleast_2d(machine.sized(value))
    if cells.ndim != 2 or not 0 < len(cells) == cells.shape[1] <= _LARGEST:
        raise Unsupported(f"gives {shown} a matrix that is not square")
    if any(machine.facts(cell).moves for cell in cells.flat):
        raise Unsupported(f"uses {shown}, which a study cannot express")
    machine.spend(cells.size)
    try:
        numbers = np.asarray(function(np.vectorize(machine.constant, otypes=[float])(cells)))
    except np.linalg.LinAlgError:
        raise Unsupported(f"gives {shown} a matrix that is singular") from None
    result = filled(numbers.shape, ZERO)
    for place in np.ndindex(numbers.shape):
        own = entry_name(name, [axis + machine.language.first_index for axis in place]) if place else name
        result[place] = machine.frozen(float(numbers[place]), own, shown) if numbers[place] else ZERO
    return wrapped(result)
