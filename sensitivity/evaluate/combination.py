"""From the values of calls such as peak(I) to the outputs that are formulas of them, with errors and statuses."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ..model.calculus import error_bounds
from ..model.expression import Node, calls_in, evaluate, names_in, substitute, symbol
from ..model.output_functions import Basis, basis_of
from ..model.system import Model
from .batch import Batch, Status, Values
from .causes import Cause, Failure
from .notes import Notes, OutputNote, RowNote
from .trajectories import ValueWithError


@dataclass
class Calls:
    """The value and the status of each call of an output function in a batch, and the notes on its rows."""

    values: dict[Node, ValueWithError] = field(default_factory=dict)
    statuses: dict[Node, Status] = field(default_factory=dict)
    notes: Notes = field(default_factory=dict)


class Combination:
    """Called with the calls of a batch, it gives the `outputs`. Each is the mean of `replicates` paths."""

    def __init__(self, model: Model, outputs: Mapping[str, Node], replicates: int) -> None:
        self._model, self._replicates = model, replicates
        # Each call gets a symbol, which stands for it in the formulas of the outputs.
        self._calls = {call: f"@quantity {i}" for i, call in enumerate(calls_in(*outputs.values()))}
        formulas = substitute(outputs.values(), {call: symbol(name) for call, name in self._calls.items()})
        errors = {symbol(name): symbol(f"{name} error") for name in self._calls.values()}
        self._formulas = dict(zip(outputs, formulas, strict=True))
        self._bounds = dict(zip(outputs, error_bounds(formulas, errors), strict=True))
        self._calls_of = {}  # those that are left in each formula: 0*peak(I) has none
        for name, formula in self._formulas.items():
            used = names_in(formula)
            self._calls_of[name] = {call for call, stand_in in self._calls.items() if stand_in in used}

    def __call__(self, values: Values, rows: int, found: Calls) -> Batch:
        """The outputs, from the values of the calls in them."""
        known = {name: column[:, None] for name, column in values.items()}
        unresolved: dict[Node, np.ndarray] = {}
        for call, name in self._calls.items():
            shape = (rows * self._replicates, -1)
            value, error = (np.array(part, dtype=float).reshape(shape) for part in found.values[call])
            error[~(error < np.inf)] = 0
            is_zero = (value <= error) & (value >= -error)
            value[is_zero] = 0
            if basis_of(call).is_trajectory and not self._model.noise:
                unresolved[call] = is_zero[:, -1] & (error[:, -1] > 0)
            known[name], known[f"{name} error"] = value, error
        failing = [call for call in self._calls if not found.statuses[call].ok.all()]
        outputs, errors, causes = {}, {}, {}
        for name, calls in self._calls_of.items():
            value, error = self._output(name, known, rows, found.notes)
            if flags := [unresolved[call] for call in calls if call in unresolved]:
                found.notes[OutputNote(RowNote.UNRESOLVED, name)] = np.any(flags, axis=0)
            status = Status(rows)
            for call in failing:
                if call in calls:
                    status.include(found.statuses[call])
            status.fail(~np.isfinite(value).all(axis=1), Cause(Failure.UNDEFINED, name))
            if value.shape[1] > 1:  # a series is large, and its errors need few digits
                outputs[name], errors[name] = np.array(value, dtype=float), error.astype(np.float32)
            else:
                outputs[name], errors[name] = np.array(value[:, 0], dtype=float), error[:, 0].astype(float)
            outputs[name][~status.ok] = np.nan
            causes[name] = status.causes
        return Batch(rows, outputs, causes, errors, found.notes)

    def _output(self, name: str, known: Values, rows: int, notes: Notes) -> ValueWithError:
        """One output, with a column for each time: the mean of its paths, whose variance goes into `notes`."""
        formula, bases = self._formulas[name], {basis_of(call) for call in self._calls_of[name]}
        width = self._model.timing.points if Basis.SERIES in bases else 1
        shape = (rows * self._replicates, width)
        value, error = (
            np.broadcast_to(part, shape) for part in evaluate([formula, self._bounds[name]], known)
        )
        if formula.args:  # a difference of equal things is zero, not their rounding errors
            error = np.where(error < np.inf, error, 0)
            value = np.where(np.abs(value) <= error, 0, value)
        if self._replicates == 1:
            return value, error
        paths = value.reshape(rows, self._replicates, width)
        if width == 1 and any(basis.is_trajectory for basis in bases):
            notes[OutputNote(RowNote.NOISE_VARIANCE, name)] = paths[:, :, 0].var(axis=1, ddof=1)
        mean = np.where(np.ptp(paths, axis=1) == 0, paths[:, 0], paths.mean(axis=1))
        return mean, error[:: self._replicates]
