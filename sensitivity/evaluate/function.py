"""The evaluator of a model given as a Python function."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from ..errors import InputError, RunError
from .batch import OK, Batch, Status, Values, take

Outputs = dict[str, np.ndarray]


class FunctionEvaluator:
    """Calls `function(**parameters)`, with numbers or, if `vectorized`, with a column for each.

    The first `pilot` row that works tells what the outputs are.
    """

    threads = False
    fingerprint: str | None = None  # a function can depend on anything, so its batches are never reused

    def __init__(
        self, function: Callable[..., Any], pilot: Values, vectorized: bool, integers: Iterable[str] = ()
    ) -> None:
        self._function, self._vectorized, self._integers = function, vectorized, set(integers)
        self._unnamed = "output" if "y" in pilot else "y"
        self.batch_rows = 4096 if vectorized else 32
        self.times: np.ndarray | None = None
        _require_signature(function, pilot)
        problems = []
        for row in range(len(next(iter(pilot.values())))):
            try:
                result = self._call(take(pilot, np.array([row])))
                self.shapes = {name: value.shape[1:] for name, value in self._outputs(result, 1).items()}
            except Exception as error:
                problems.append(error)
            else:
                self.times = _times(result, vectorized)
                return
        raise RunError(
            f"The model failed at its baseline and every row tried: {_cause(problems[0])}"
        ) from problems[0]

    def _call(self, values: Values) -> Any:
        # Copies, since a model may change its arguments in place.
        columns = {name: c.astype(int) if name in self._integers else c.copy() for name, c in values.items()}
        return self._function(
            **(columns if self._vectorized else {name: c[0].item() for name, c in columns.items()})
        )

    def _outputs(self, result: Any, rows: int) -> Outputs:
        found = {}
        for name, value in _named(result, self._vectorized, self._unnamed).items():
            array = np.asarray(value)
            if array.dtype.kind not in "biuf":
                raise TypeError(
                    f"output {name} is {type(value).__name__}, not a real number or a series of them"
                )
            if not self._vectorized or not array.ndim:
                array = np.broadcast_to(array, (rows, *array.shape))
            if len(array) != rows or array.ndim > 2 or not array.size:
                raise ValueError(f"output {name} has shape {array.shape} for {rows} rows")
            found[str(name)] = (
                array.astype(float).reshape(rows) if array.size == rows else array.astype(float)
            )
        return found

    def __call__(self, values: Values, rows: int) -> Batch:
        causes = np.full(rows, OK, dtype=object)
        outputs = {name: np.full((rows, *shape), np.nan) for name, shape in self.shapes.items()}
        pending = [(0, rows)] if self._vectorized else [(row, row + 1) for row in reversed(range(rows))]
        while pending:
            first, last = pending.pop()
            try:
                result = self._call(take(values, slice(first, last)))
                found, times = self._outputs(result, last - first), _times(result, self._vectorized)
                if {name: value.shape[1:] for name, value in found.items()} != self.shapes:
                    raise ValueError("the outputs differ in name or length from those of the baseline")
                if (
                    times is not None
                    and self.times is not None
                    and not np.allclose(times, self.times, rtol=1e-9, atol=0)
                ):
                    raise ValueError(
                        "a series has other times than the baseline's; return every row's at the same times"
                    )
            except Exception as error:
                if last - first > 1:  # halve the batch until the row at fault stands alone
                    pending += [((first + last) // 2, last), (first, (first + last) // 2)]
                else:
                    causes[first] = _cause(error)
            else:
                for name, value in found.items():
                    outputs[name][first:last] = value
        statuses = {}
        for name, value in outputs.items():
            status = Status(rows)
            status.fail(causes != OK, causes)
            status.fail(~np.isfinite(value.reshape(rows, -1)).all(axis=1), f"{name} is undefined")
            value[~status.ok], statuses[name] = np.nan, status.causes
        return Batch(rows, outputs, statuses)


def _is_labelled_by_time(result: Any, vectorized: bool) -> bool:
    return not vectorized and hasattr(result, "iloc") and result.index.dtype.kind in "iufM"


def _named(result: Any, vectorized: bool, unnamed: str = "") -> Mapping[Any, Any]:
    if hasattr(result, "_asdict"):
        return dict(result._asdict())
    is_one_series = _is_labelled_by_time(result, False) and result.ndim == 1
    return dict(result.items()) if hasattr(result, "items") and not is_one_series else {unnamed: result}


def _times(result: Any, vectorized: bool) -> np.ndarray | None:
    """The index that the pandas series among the outputs share. Dates count days from the first."""
    labelled = [v for v in _named(result, vectorized).values() if _is_labelled_by_time(v, vectorized)]
    if not labelled:
        return None
    index = labelled[0].index
    if not all(index.equals(other.index) for other in labelled):
        raise ValueError("its series have different times; give them all the same index")
    return np.asarray(
        (index - index[0]) / np.timedelta64(1, "D") if index.dtype.kind == "M" else index, dtype=float
    )


def _cause(error: Exception) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split())[:200]


def _require_signature(function: Callable[..., Any], names: Iterable[str]) -> None:
    try:
        signature = inspect.signature(function)
    except ValueError:  # some compiled functions have none
        return
    try:
        signature.bind(**dict.fromkeys(names))
    except TypeError as error:
        raise InputError(
            f"The model cannot be called with these parameters: {error}.",
            "It must take each parameter as a keyword argument of the same name.",
        ) from None
