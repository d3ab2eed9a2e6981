"""The evaluator of a model given by equations: any outputs, each an expression of derived quantities."""

import pickle
import threading
import zlib
from collections.abc import Mapping
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..model.calculus import error_bounds
from ..model.expression import (
    R0,
    Node,
    calls_in,
    evaluate,
    names_in,
    substitute,
    symbol,
)
from ..model.output_functions import TRAJECTORY_CALLS, Basis, basis_of
from ..model.system import Model
from . import periodic, steady
from .batch import Batch, Status, Values, take
from .causes import Cause, Failure
from .differences import critical_value, finite_elasticity
from .equilibria import Equilibria
from .fingerprint import digest
from .notes import Notes, OutputNote, RowNote
from .search import Widening
from .shares import at_endemic
from .trajectories import Estimate, Trajectories

# Each is given an evaluator of the quantity that varies, as its output "y", and the name of the parameter.
_BY_VARYING = {"critical": critical_value, "elasticity": finite_elasticity}


class SymbolicEvaluator:
    """`pilot` holds a few typical rows, the baseline first, from which structure and scale are learnt."""

    threads = True

    def __init__(
        self,
        model: Model,
        outputs: Mapping[str, Node],
        pilot: Values,
        seed: int = 0,
        replicates: int = 1,
        wide: Widening | None = None,
        equilibria: Equilibria | None = None,
    ) -> None:
        self._arguments = (model, dict(outputs), dict(pilot), seed, replicates, wide)
        self.model, self.outputs, self.pilot, self._seed = model, dict(outputs), pilot, seed
        self._calls = {call: f"@quantity {i}" for i, call in enumerate(calls_in(*outputs.values()))}
        self._kinds = {call.value for call in self._calls}
        self.equilibria = equilibria or (Equilibria(model, pilot, wide) if model.infection else None)
        timed = [call for call in self._calls if call.value in TRAJECTORY_CALLS]
        self.trajectories = Trajectories(model, timed, pilot) if timed else None
        self._replicates = replicates if timed and model.noise else 1
        self._inner = {
            call: self.of({"y": R0 if call.value == "critical" else call.args[0]})
            for call in self._calls
            if basis_of(call) is Basis.VARIED_PARAMETER
        }
        formulas = substitute(outputs.values(), {call: symbol(name) for call, name in self._calls.items()})
        errors = {symbol(name): symbol(f"{name} error") for name in self._calls.values()}
        self._formulas = dict(
            zip(outputs, zip(formulas, error_bounds(formulas, errors), strict=True), strict=True)
        )
        self._series = {name for call, name in self._calls.items() if basis_of(call) is Basis.SERIES}
        self._at_equilibrium = {
            call: [call.args[0], *error_bounds(call.args, steady.state_errors(model.rates))]
            for call in self._calls
            if basis_of(call) is Basis.EQUILIBRIUM and call.args
        }
        slow = bool(timed) or not model.autonomous
        # Each batch costs some Python for every state, so even the largest model needs many rows in one.
        rows = min(4096, max(256, 65536 // len(model.rates or "x")))
        self.batch_rows = max(16, rows // (4 if slow else 1) // self._replicates)
        self(take(pilot, slice(1)), 1)  # compiles everything now, before any thread starts

    def of(self, outputs: Mapping[str, Node]) -> "SymbolicEvaluator":
        """An evaluator of other outputs, which shares what has been compiled."""
        return SymbolicEvaluator(self.model, outputs, self.pilot, *self._arguments[3:], self.equilibria)

    def reseeded(self, seed: int) -> "SymbolicEvaluator":
        return SymbolicEvaluator(
            self.model, self.outputs, self.pilot, seed, *self._arguments[4:], self.equilibria
        )

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self._arguments)

    @cached_property
    def fingerprint(self) -> str | None:
        return digest(self._arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._pickled,)

    def __call__(self, values: Values, rows: int) -> Batch:
        statuses = {call: Status(rows) for call in self._calls}
        notes: Notes = {}
        with np.errstate(all="ignore"):
            found = self._steady_quantities(values, rows, statuses, notes)
            for call, inner in self._inner.items():
                found[call] = _BY_VARYING[call.value](inner, values, call.args[-1].value, statuses[call])
            copies = self._replicates
            if self.trajectories:
                if copies > 1:
                    again = np.arange(rows).repeat(copies)
                    found = {call: (value[again], error[again]) for call, (value, error) in found.items()}
                    values = take(values, again)
                timed, paths, seen = self.trajectories(
                    values, rows * copies, self._seeds(values) if self.model.noise else None
                )
                found |= timed
                notes |= {name: flag.reshape(rows, copies).max(axis=1) for name, flag in seen.items()}
                for call, path in paths.items():
                    for copy in range(copies):
                        statuses[call].fail(~path.ok[copy::copies], path.causes[copy::copies])
            return self._combine(found, values, rows, statuses, notes)

    def _seeds(self, values: Values) -> np.ndarray:
        """A path's noise follows from the seed, its parameters and its number, not from where it is run."""
        table = np.column_stack([np.zeros(len(next(iter(values.values()), [0]))), *values.values()])
        table[:, 0] = np.arange(len(table)) % self._replicates
        salt = zlib.crc32(str(self._seed).encode())
        return np.array([zlib.crc32(row.tobytes(), salt) for row in table], dtype=np.int64)

    def _steady_quantities(
        self, values: Values, rows: int, statuses: dict[Node, Status], notes: Notes
    ) -> dict[Node, Estimate]:
        """Also sets the status of each quantity that it finds."""
        if not self.equilibria or not any(basis_of(call) is Basis.EQUILIBRIUM for call in self._calls):
            return {}
        equilibria = self.equilibria
        if not equilibria.model.autonomous:
            statuses[R0] = Status(rows)
            r0 = notes[RowNote.R0] = equilibria.periodic(values, statuses[R0])
            return {R0: (r0, periodic.ACCURACY * r0)}
        threshold = equilibria.threshold(values, rows)
        found, statuses[R0] = {R0: (threshold.r0, steady.ACCURACY * threshold.r0)}, threshold.status
        if not equilibria.infection.imported:
            notes |= {
                RowNote.R0: threshold.r0,
                RowNote.GROWS_WITHOUT_INFECTION: threshold.rest.is_vast,
                RowNote.SEVERAL_DISEASE_FREE: threshold.rest.has_rivals,
                RowNote.GIVEN_NOT_AT_REST: ~threshold.rest.is_at_rest,
            }
        if "endemic" in self._kinds:
            outcome = equilibria.outcome(values, threshold)
            notes |= outcome.notes
        for call, nodes in self._at_equilibrium.items():
            if call.value == "endemic":
                value, bound, statuses[call] = at_endemic(nodes, values, outcome)
            elif call.value == "disease_free":
                value, bound, statuses[call] = equilibria.at_disease_free(nodes, values, threshold.rest)
            else:
                raise NotImplementedError(f"{call.value}() cannot be read from an equilibrium")
            found[call] = value, bound
        return found

    def _combine(
        self,
        found: dict[Node, Estimate],
        values: Values,
        rows: int,
        statuses: dict[Node, Status],
        notes: Notes,
    ) -> Batch:
        copies = self._replicates
        known = {name: column[:, None] for name, column in values.items()}
        unresolved = {}
        for call, name in self._calls.items():
            value, error = (np.array(part, dtype=float).reshape(rows * copies, -1) for part in found[call])
            error[~(error < np.inf)] = 0
            below = (value <= error) & (value >= -error)
            value[below] = 0
            if call.value in TRAJECTORY_CALLS and not self.model.noise:
                unresolved[name] = below[:, -1] & (error[:, -1] > 0)
            known[name], known[f"{name} error"] = value, error
        failed = {name: statuses[call] for call, name in self._calls.items() if not statuses[call].ok.all()}
        outputs, errors, causes = {}, {}, {}
        for name, nodes in self._formulas.items():
            used = names_in(nodes[0])
            width = self.model.timing.points if used & self._series else 1
            value, error = (np.broadcast_to(part, (rows * copies, width)) for part in evaluate(nodes, known))
            if nodes[0].args:  # a difference of equal things is zero, not their rounding errors
                error = np.where(error < np.inf, error, 0)
                value = np.where(np.abs(value) <= error, 0, value)
            if copies > 1:
                paths, error = value.reshape(rows, copies, width), error[::copies]
                if width == 1 and used & self._timed_names:
                    notes[OutputNote(RowNote.NOISE_VARIANCE, name)] = paths[:, :, 0].var(axis=1, ddof=1)
                value = np.where(np.ptp(paths, axis=1) == 0, paths[:, 0], paths.mean(axis=1))
            if flags := [unresolved[quantity] for quantity in used & unresolved.keys()]:
                notes[OutputNote(RowNote.UNRESOLVED, name)] = np.any(flags, axis=0)
            status = Status(rows)
            for quantity in failed:
                if quantity in used:
                    status.include(failed[quantity])
            status.fail(~np.isfinite(value).all(axis=1), Cause(Failure.UNDEFINED, name))
            value, error = (value, error) if width > 1 else (value[:, 0], error[:, 0])
            outputs[name], causes[name] = np.array(value, dtype=float), status.causes
            outputs[name][~status.ok] = np.nan
            errors[name] = error.astype(np.float32 if width > 1 else float)  # a series is large
        return Batch(rows, outputs, causes, errors, notes)

    @cached_property
    def _timed_names(self) -> set[str]:
        return {name for call, name in self._calls.items() if call.value in TRAJECTORY_CALLS}


_restoring = threading.Lock()


def _restore(pickled: bytes) -> SymbolicEvaluator:
    with _restoring:
        return _compiled(pickled)


@lru_cache(maxsize=4)
def _compiled(pickled: bytes) -> SymbolicEvaluator:
    """A worker compiles a model once, however many batches it is sent."""
    return SymbolicEvaluator(*pickle.loads(pickled))
