"""The evaluator of a model given by equations: any outputs, each an expression of derived quantities."""

import pickle
import threading
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..model.calculus import error_bounds
from ..model.expression import R0, Node, calls_in, tabulate
from ..model.output_functions import (
    EQUILIBRIUM_CALLS,
    REPRODUCTION_CALLS,
    Basis,
    basis_of,
    is_reproduction_number,
    states_of,
)
from ..model.system import Model
from ..model.variants import Variant, variant_of
from . import invasion, steady
from .batch import Batch, Status, Values, take, with_values
from .causes import Cause, Failure
from .combination import Calls, Combination
from .critical import AtThreshold
from .differences import finite_elasticity
from .equilibria import Equilibria
from .fingerprint import digest
from .notes import RowNote
from .search import Widening
from .shares import at_endemic
from .trajectories import Trajectories


@dataclass(frozen=True)
class _Definition:
    """All that decides an evaluator's results. It is hashed for checkpoints, and sent to workers."""

    model: Model
    outputs: dict[str, Node]
    pilot: dict[str, np.ndarray]
    seed: int
    replicates: int
    wide: Widening | None

    def evaluator(self, equilibria: Equilibria | None = None) -> "SymbolicEvaluator":
        return SymbolicEvaluator(
            self.model, self.outputs, self.pilot, self.seed, self.replicates, self.wide, equilibria
        )

    def of_variant(self, variant: Variant, calls: list[Node]) -> "_Definition":
        """For those calls, made in a variant of the model."""
        outputs = {f"@{i}": call for i, call in enumerate(calls)}
        pilot = with_values(self.pilot, variant.values)
        return replace(self, model=variant.counted_like(self.model), outputs=outputs, pilot=pilot)


@dataclass(frozen=True)
class Searched:
    """Equilibria that an output rests on, with the parameters that are set for them."""

    equilibria: Equilibria
    values: Mapping[str, float]
    is_endemic: bool  # and not only the disease-free state


class SymbolicEvaluator:
    """Computes each call of an output function once, and then each output from those.

    `pilot` holds a few typical rows, the baseline first, from which structure and scale are learnt. A model with
    noise is integrated `replicates` times for each row, from `seed`. `wide` asks for a more thorough search for
    equilibria, and `equilibria` are those of another evaluator of the same model, to save compiling them again.
    """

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
        self._definition = _Definition(model, dict(outputs), dict(pilot), seed, replicates, wide)
        self.model, self.outputs, self.pilot = model, dict(outputs), pilot
        self._calls = calls_in(*outputs.values())
        self.equilibria = equilibria or (Equilibria(model, pilot, wide) if model.infection else None)
        self._own = [call for call in self._calls if not variant_of(call)]
        self.variants = self._of_variants()  # for each, the evaluator of the calls that are made in it
        timed = [call for call in self._own if basis_of(call).is_trajectory]
        self.trajectories = Trajectories(model, timed, pilot) if timed else None
        integrates = any(basis_of(call).is_trajectory for call in self._calls)
        self._replicates = replicates if integrates and model.noise else 1
        # A run says how often R0 exceeds 1, and means that of the model itself, whichever numbers it has.
        self._finds_r0 = any(basis_of(call) is Basis.EQUILIBRIUM for call in self._own) or (
            any(map(is_reproduction_number, self._calls)) and not model.lacks_period
        )
        self._varied = {
            call: self.of({"y": call.args[0]}) for call in self._own if call.value == "elasticity"
        }
        self._at_threshold = self._by_critical_parameter()
        self._combine = Combination(model, outputs, self._replicates)
        self._at_equilibrium = {
            call: [call.args[0], *error_bounds(call.args, steady.state_errors(model.rates))]
            for call in self._own
            if basis_of(call) is Basis.EQUILIBRIUM and call.value not in REPRODUCTION_CALLS
        }
        self.invasions = {
            call: invasion.Invasion(self.equilibria, states_of(call))
            for call in self._calls
            if self.equilibria and call.value == "invasion"
        }
        # Each batch costs some Python for every state, so even the largest model needs many rows in one.
        rows = min(4096, max(256, 65536 // max(len(model.rates), 1)))
        if integrates or not model.autonomous:
            rows //= 4
        self.batch_rows = max(16, rows // self._replicates)
        self(take(pilot, slice(1)), 1)  # compiles everything now, before any thread starts

    def _of_variants(self) -> dict[Variant, "SymbolicEvaluator"]:
        calls: dict[Variant, list[Node]] = {}
        for call in self._calls:
            if variant := variant_of(call):
                calls.setdefault(variant, []).append(call.args[0])
        found = {}
        for variant, own in calls.items():
            definition = self._definition.of_variant(variant, own)
            shared = self.equilibria and self.equilibria.of_variant(
                variant, definition.model, definition.pilot
            )
            found[variant] = definition.evaluator(shared)
        return found

    def _by_critical_parameter(self) -> list[AtThreshold]:
        """The calls that are made where R0 is 1, such as critical(p), gathered by their parameter."""
        calls: dict[str, list[Node]] = {}
        for call in self._own:
            if basis_of(call) is Basis.VARIED_PARAMETER and call.value != "elasticity":
                calls.setdefault(call.args[0].value, []).append(call)
        return [AtThreshold(self.equilibria, name, own) for name, own in calls.items() if self.equilibria]

    def searched(self) -> Iterator[Searched]:
        """All the equilibria that the outputs rest on. Some may come more than once."""
        functions = {call.value for call in self._own}
        if self.equilibria and functions & EQUILIBRIUM_CALLS:
            yield Searched(self.equilibria, {}, "endemic" in functions)
        for invade in self.invasions.values():
            yield Searched(invade.residents, {}, is_endemic=True)
        for varied in self._varied.values():
            yield from varied.searched()
        for variant, evaluator in self.variants.items():
            for inner in evaluator.searched():
                yield replace(inner, values={**variant.values, **inner.values})

    def of(self, outputs: Mapping[str, Node]) -> "SymbolicEvaluator":
        """An evaluator of other outputs, which shares what has been compiled."""
        return replace(self._definition, outputs=dict(outputs)).evaluator(self.equilibria)

    def reseeded(self, seed: int) -> "SymbolicEvaluator":
        """An evaluator of the same outputs, whose noise comes from another seed."""
        return replace(self._definition, seed=seed).evaluator(self.equilibria)

    @cached_property
    def _pickled(self) -> bytes:
        return pickle.dumps(self._definition)

    @cached_property
    def fingerprint(self) -> str | None:
        return digest(self._definition)

    def __reduce__(self) -> tuple[Callable[[bytes], "SymbolicEvaluator"], tuple[bytes]]:
        return _restore, (self._pickled,)

    def __call__(self, values: Values, rows: int) -> Batch:
        with np.errstate(all="ignore"):
            return self._combine(self._for_each_path(values, rows), rows, self._computed(values, rows))

    def _for_each_path(self, values: Values, rows: int) -> Values:
        return take(values, np.arange(rows).repeat(self._replicates)) if self._replicates > 1 else values

    def _computed(self, values: Values, rows: int) -> Calls:
        """Each call has a status for each row, and a value for each of that row's paths."""
        found = Calls(statuses={call: Status(rows) for call in self._calls})
        if self.equilibria and self._finds_r0:
            self._from_equilibria(self.equilibria, values, rows, found)
            self._of_strains(self.equilibria, values, rows, found)
        for call, varied in self._varied.items():
            found.values[call] = finite_elasticity(varied, values, call.args[1].value, found.statuses[call])
        for at_threshold in self._at_threshold:
            for call, value, status in at_threshold(values, rows):
                found.values[call], found.statuses[call] = value, status
        if self.trajectories:
            self._from_trajectories(self.trajectories, self._for_each_path(values, rows), rows, found)
        for variant, evaluator in self.variants.items():
            self._from_variant(variant, evaluator, with_values(values, variant.values), rows, found)
        for call, (y, error) in found.values.items():
            if len(y) < rows * self._replicates:  # it is the same on every path
                found.values[call] = y.repeat(self._replicates), error.repeat(self._replicates)
        return found

    @staticmethod
    def _from_variant(
        variant: Variant, evaluator: "SymbolicEvaluator", values: Values, rows: int, found: Calls
    ) -> None:
        """A row has every note that one of its variants has, but keeps its own R0."""
        inner, allowed = evaluator._computed(values, rows), Status(rows)
        remainders = tabulate(variant.remainders.values(), values, rows)
        for name, remainder in zip(variant.remainders, remainders.T, strict=True):
            allowed.fail(remainder < -1e-12, Cause(Failure.NEGATIVE_FRACTION, name))
        for call in evaluator.outputs.values():
            found.values[variant.call(call)] = inner.values[call]
            found.statuses[variant.call(call)].include(allowed)
            found.statuses[variant.call(call)].include(inner.statuses[call])
        for note, flag in inner.notes.items():
            if note is not RowNote.R0:
                found.notes[note] = found.notes.get(note, False) | flag

    def _from_equilibria(self, equilibria: Equilibria, values: Values, rows: int, found: Calls) -> None:
        if not equilibria.model.autonomous:
            found.values[R0], found.statuses[R0] = equilibria.r0(values, rows)
            found.notes[RowNote.R0] = found.values[R0][0]
            return
        threshold = equilibria.threshold(values, rows)
        found.values[R0] = threshold.r0, steady.ACCURACY * threshold.r0
        found.statuses[R0] = threshold.status
        if not equilibria.infection.imported:
            found.notes |= {
                RowNote.R0: threshold.r0,
                RowNote.GROWS_WITHOUT_INFECTION: threshold.rest.is_unbounded,
                RowNote.SEVERAL_DISEASE_FREE: threshold.rest.has_rivals,
                RowNote.GIVEN_NOT_AT_REST: ~threshold.rest.is_at_rest,
            }
        outcome = None  # the search is costly, and so made only when a call needs it
        for call, nodes in self._at_equilibrium.items():
            match call.value:
                case "endemic":
                    outcome = outcome or equilibria.outcome(values, threshold)
                    value, bound, status = at_endemic(nodes, values, outcome)
                case "disease_free":
                    value, bound, status = equilibria.at_disease_free(nodes, values, threshold.rest)
                case _:
                    raise NotImplementedError(f"{call.value}() cannot be read from an equilibrium")
            found.values[call], found.statuses[call] = (value, bound), status
        if outcome:
            found.notes |= outcome.notes

    def _of_strains(self, equilibria: Equilibria, values: Values, rows: int, found: Calls) -> None:
        for call in self._own:
            if call.value == "R0" and call.args:
                found.values[call], found.statuses[call] = equilibria.part(states_of(call)).r0(values, rows)
        for call, invade in self.invasions.items():
            number, found.statuses[call] = invade(values, rows)
            found.values[call] = number, invasion.ACCURACY * number

    def _from_trajectories(self, trajectories: Trajectories, values: Values, rows: int, found: Calls) -> None:
        """A row fails if any of its paths does, and has every note that one of them has."""
        paths = self._replicates
        seeds = self._seeds(values, rows * paths) if self.model.noise else None
        timed, statuses, notes = trajectories(values, rows * paths, seeds)
        found.values |= timed
        found.notes |= {note: flag.reshape(rows, paths).max(axis=1) for note, flag in notes.items()}
        for call, status in statuses.items():
            for path in range(paths):
                found.statuses[call].fail(~status.ok[path::paths], status.causes[path::paths])

    def _seeds(self, values: Values, paths: int) -> np.ndarray:
        """A path's noise follows from the seed, its parameters and its number, not from where it is run."""
        numbers = np.arange(paths, dtype=float) % self._replicates
        table = np.column_stack([numbers, *values.values()])
        salt = zlib.crc32(str(self._definition.seed).encode())
        return np.array([zlib.crc32(row.tobytes(), salt) for row in table], dtype=np.int64)


_restoring = threading.Lock()


def _restore(pickled: bytes) -> SymbolicEvaluator:
    with _restoring:
        return _compiled(pickled)


@lru_cache(maxsize=4)
def _compiled(pickled: bytes) -> SymbolicEvaluator:
    """A worker compiles a model once, however many batches it is sent."""
    definition: _Definition = pickle.loads(pickled)
    return definition.evaluator()
