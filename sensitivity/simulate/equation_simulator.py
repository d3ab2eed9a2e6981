"""A model given by equations, compiled. The compiler is imported only when it is first needed."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ..evaluate.batch import Batch, Values
from ..evaluate.causes import Cause
from ..model.counting import Counting
from ..model.expression import Node, evaluate
from ..model.output_functions import is_reproduction_number
from ..study.equation_spec import EquationSpec
from ..study.infection import Split
from .draws import draw
from .simulator import PILOT_ROWS, Simulator

if TYPE_CHECKING:
    from ..evaluate.equilibria import Equilibria
    from ..evaluate.search import Widening
    from ..evaluate.symbolic import SymbolicEvaluator

_TRIAL_ROWS = 500  # in which the ways to count new infections are compared


class EquationSimulator(Simulator):
    """`widening` makes the search for equilibria more thorough."""

    spec: EquationSpec
    default_jobs = None

    def __init__(self, spec: EquationSpec, widening: "Widening | None" = None) -> None:
        self.spec, self.widening = spec, widening

    def of(self, variant: EquationSpec) -> "EquationSimulator":
        """The simulator of a variant of the study, which searches as widely as this one."""
        return self if variant is self.spec else EquationSimulator(variant, self.widening)

    @cached_property
    def evaluator(self) -> "SymbolicEvaluator":
        """Each constraint on the outputs is computed as one more output."""
        constraints = {_column_of(text): node for text, node in self.spec.output_constraints.items()}
        return self.evaluator_of({**self.spec.outputs, **constraints})

    def evaluator_of(self, outputs: Mapping[str, Node], swept: Values | None = None) -> "SymbolicEvaluator":
        """Of any expressions. `swept` holds values of parameters that the study's own ranges may not reach."""
        if not swept:
            with self.spec.root.at(None):
                return self._compiled.of(outputs)
        more = self.pilot | {name: column[::-1] for name, column in swept.items()}
        pilot = {name: np.r_[own, np.resize(more[name], PILOT_ROWS)] for name, own in self.pilot.items()}
        return self._compile(outputs, pilot)

    def equilibria(self) -> "Equilibria":
        """With the disease-free state prepared, so that any complaint about that has its place in the study."""
        found = self.evaluator_of({}).equilibria
        assert found
        with self.spec.root.at(None):
            _ = found.free if found.model.autonomous else found.periodic
        return found

    @cached_property
    def split(self) -> Split | None:
        """The study's own new infections, or else the usual ones, unless others give an R0 in more rows."""
        spec = self.spec
        options = [split for split in spec.splits if split.choice is not Counting.RELAPSE]
        if len(options) < 2 or options[0].choice is Counting.GIVEN or not spec.model.at_outset().autonomous:
            return next(iter(spec.splits), None)
        from ..evaluate.equilibria import Equilibria

        rows = np.vstack([self.inputs.baseline_row, draw(self.inputs, _TRIAL_ROWS, "splits", seed=0)])

        def failures(split: Split) -> int:
            with spec.root.at(None), np.errstate(all="ignore"):
                equilibria = Equilibria(split.applied(spec.model), self.pilot)
                return int((~equilibria.threshold(self.inputs.values(rows), len(rows)).status.ok).sum())

        # Where the usual split is as good as any, it comes first.
        return min(options, key=failures) if failures(options[0]) else options[0]

    @property
    def times(self) -> np.ndarray | None:
        timing = self.spec.model.timing
        if not timing.end:
            return None
        return np.linspace(0, float(evaluate([timing.end], self.inputs.baseline)[0]), timing.points)

    def is_r0(self, output: str) -> bool:
        return is_reproduction_number(self.spec.outputs[output])

    def drop_constraints(self, batch: Batch) -> None:
        for text in self.spec.output_constraints:
            batch.pop(_column_of(text))

    def _constraint(self, text: str, rows: np.ndarray, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        return batch.pop(_column_of(text))

    def _why_unjudged(self, cause: Cause) -> str:
        return cause.reason  # without the column's name, which the user has never seen

    @cached_property
    def _compiled(self) -> "SymbolicEvaluator":
        """One with no outputs, whose machine code the others share."""
        return self._compile({}, self.pilot)

    def _compile(self, outputs: Mapping[str, Node], pilot: Values) -> "SymbolicEvaluator":
        from ..evaluate.symbolic import SymbolicEvaluator

        model = self.split.applied(self.spec.model) if self.split else self.spec.model
        plan = self.inputs.sampling
        with self.spec.root.at(None):
            return SymbolicEvaluator(model, outputs, pilot, plan.seed, plan.replicates, self.widening)


def _column_of(constraint: str) -> str:
    """A name that no output may have."""
    return f"@constraint {constraint}"
