"""The evaluator of a model given as a Python function."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError, RunError
from .batch import Batch, Status, Values, count_rows, take
from .causes import Cause, Failure

if TYPE_CHECKING:
    import pandas as pd


class FunctionEvaluator:
    """Calls `function(**parameters)`, with numbers or, if `vectorized`, with a column for each.

    The names and lengths of the outputs are learnt from the first rows of `pilot` that work. The parameters
    named in `integers` are passed as integers where their values are whole.
    """

    threads = False
    fingerprint: str | None = None  # a function can depend on anything, so its batches are never reused

    def __init__(
        self, function: Callable[..., object], pilot: Values, vectorized: bool, integers: Iterable[str] = ()
    ) -> None:
        self._function, self._vectorized, self._integers = function, vectorized, set(integers)
        self._unnamed = "output" if "y" in pilot else "y"
        self.batch_rows = 4096 if vectorized else 32
        self.times: np.ndarray | None = None
        _require_signature(function, pilot)
        self.shapes: dict[str, tuple[int, ...]] = {}
        known: set[str] = set()
        problems = []
        for row in range(count_rows(pilot)):
            try:
                result = self._call(take(pilot, np.array([row])))
                named, times = _by_name(result, self._unnamed), _times(result, vectorized)
                if all(value is None for value in named.values()):
                    raise TypeError("the function returned nothing")
                found = {name: self._column(name, value, 1) for name, value in named.items()}
            except Exception as error:
                problems.append(error)
                continue
            self.times = times if self.times is None else self.times
            for name, value in found.items():
                if name not in known:
                    self.shapes[name] = value.shape[1:]
                if value.ndim > 1 or not np.isnan(value[0]):  # one NaN may stand for a whole series
                    known.add(name)
            if known == self.shapes.keys():
                break
        if not self.shapes:
            raise RunError(
                f"The model failed at its baseline and every row tried: {_cause(problems[0])}"
            ) from problems[0]

    def _call(self, values: Values) -> object:
        # Copies, since a model may change its arguments in place.
        columns = {
            name: column.astype(int) if name in self._integers and _is_whole(column) else column.copy()
            for name, column in values.items()
        }
        if self._vectorized:
            return self._function(**columns)
        return self._function(**{name: column[0].item() for name, column in columns.items()})

    def _column(self, name: str, value: object, rows: int) -> np.ndarray:
        """An output, with a row for each that was asked for. None and complex numbers are undefined."""
        array = np.asarray(np.nan if value is None else value)
        if array.dtype.kind == "c":
            array = np.where(array.imag == 0, array.real, np.nan)
        if array.dtype.kind not in "biuf":
            raise TypeError(f"output {name} is {type(value).__name__}, not a real number or a series of them")
        if not self._vectorized or not array.ndim:
            array = np.broadcast_to(array, (rows, *array.shape))
        if len(array) != rows or array.ndim > 2 or not array.size:
            raise ValueError(f"output {name} has shape {array.shape} for {rows} rows")
        return array.astype(float).reshape(rows) if array.size == rows else array.astype(float)

    def _checked(self, name: str, value: object, rows: int) -> np.ndarray | float:
        """The column of an output, if it has the form that it had at the baseline."""
        column = self._column(name, value, rows)
        if np.isnan(column).all():
            return np.nan
        if column.shape[1:] != self.shapes[name]:
            raise ValueError(f"output {name} differs in length from that of the baseline")
        times = _times({name: value}, self._vectorized)
        if (
            times is not None
            and self.times is not None
            and not np.allclose(times, self.times, rtol=1e-9, atol=0)
        ):
            raise ValueError(
                "a series has other times than the baseline's; return every row's at the same times"
            )
        return column

    def _attempt(self, values: Values, rows: int) -> dict[str, np.ndarray | float | Exception]:
        """Each output of one call, or what went wrong with it."""
        try:
            named = _by_name(self._call(values), self._unnamed)
            if extra := named.keys() - self.shapes.keys():
                raise ValueError(f"there is an output {min(extra)}, which the baseline does not have")
        except Exception as error:
            return dict.fromkeys(self.shapes, error)
        found: dict[str, np.ndarray | float | Exception] = {}
        for name in self.shapes:
            try:
                found[name] = self._checked(name, named.get(name), rows)
            except Exception as error:
                found[name] = error
        return found

    def __call__(self, values: Values, rows: int) -> Batch:
        statuses = {name: Status(rows) for name in self.shapes}
        outputs = {name: np.full((rows, *shape), np.nan) for name, shape in self.shapes.items()}
        pending = [(0, rows)] if self._vectorized else [(row, row + 1) for row in reversed(range(rows))]
        while pending:
            first, last = pending.pop()
            found = self._attempt(take(values, slice(first, last)), last - first)
            if last - first > 1 and any(isinstance(value, Exception) for value in found.values()):
                middle = (first + last) // 2  # halve the batch until the row at fault stands alone
                pending += [(middle, last), (first, middle)]
                continue
            for name, value in found.items():
                if isinstance(value, Exception):
                    statuses[name].fail(np.arange(rows) == first, _cause(value))
                else:
                    outputs[name][first:last] = value
        for name, column in outputs.items():
            statuses[name].fail(
                ~np.isfinite(column.reshape(rows, -1)).all(axis=1), Cause(Failure.UNDEFINED, name)
            )
            column[~statuses[name].ok] = np.nan
        return Batch(rows, outputs, {name: status.causes for name, status in statuses.items()})


def _is_whole(column: np.ndarray) -> bool:
    return bool(((column == np.round(column)) & (np.abs(column) < 2.0**63)).all())


def _time_index(result: object) -> "pd.Index | None":
    """The index of a pandas object, if that holds numbers or dates."""
    if hasattr(result, "iloc") and hasattr(result, "index") and result.index.dtype.kind in "iufM":
        return result.index
    return None


def _by_name(result: object, unnamed: str = "") -> Mapping[str, object]:
    """The outputs in what a function returned: a named tuple, a mapping, a table, or one value called `unnamed`."""
    if hasattr(result, "_asdict"):
        return dict(result._asdict())
    is_one_series = _time_index(result) is not None and getattr(result, "ndim", None) == 1
    if hasattr(result, "items") and not is_one_series:
        return {str(name): value for name, value in result.items()}
    return {unnamed: result}


def _times(result: object, vectorized: bool) -> np.ndarray | None:
    """The index that the pandas series among the outputs share. Dates count days from the first."""
    if vectorized:  # an index then counts rows
        return None
    indices = [index for value in _by_name(result).values() if (index := _time_index(value)) is not None]
    if not indices:
        return None
    index = indices[0]
    if not all(index.equals(other) for other in indices):
        raise ValueError("its series have different times; give them all the same index")
    if index.dtype.kind == "M":
        index = (index - index[0]) / np.timedelta64(1, "D")
    return np.asarray(index, dtype=float)


def _cause(error: Exception) -> Cause:
    return Cause(Failure.EXCEPTION, detail=" ".join(f"{type(error).__name__}: {error}".split())[:200])


def _require_signature(function: Callable[..., object], names: Iterable[str]) -> None:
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
