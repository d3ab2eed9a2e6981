"""Every run checks its equilibria by integration, in a few rows, and widens its search if that finds more."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np

from ..design.space import generator
from ..diagnostics import equilibria as messages
from ..diagnostics.diagnostic import note
from ..diagnostics.findings import Findings
from ..evaluate.batch import Batch, Evaluator, Values, take, with_values
from ..evaluate.search import Widening
from ..evaluate.symbolic import Searched, SymbolicEvaluator
from ..evaluate.verification import STARTS, Verdict, verify
from ..model.expression import Node, walk
from ..model.output_functions import EQUILIBRIUM_CALLS
from ..model.variants import variant_of
from ..results.record import Chart, SelfCheck
from ..simulate.equation_simulator import EquationSimulator
from ..simulate.sample import Sample
from ..study.equation_spec import EquationSpec
from .checked_rows import rows_to_check

# The name of a function that reads the model's own equilibria, or a whole call that reads those of another.
Quantity = str | Node


@dataclass(frozen=True)
class Check:
    """What integration made of the equilibria that the search had found."""

    verdict: Verdict
    is_of_endemic: bool  # and not only of the disease-free state and the threshold

    @property
    def agrees(self) -> bool:
        return bool(self.verdict.status.ok.all())

    @property
    def cycled(self) -> int:
        """In how many rows the model cycled around the unstable equilibrium that endemic() gives."""
        return int(self.verdict.circles.sum())

    def widened(self, simulator: EquationSimulator) -> EquationSimulator | None:
        """The simulator with a wider search, if this check calls for one that it has not had."""
        if self.verdict.has_doubts and not simulator.widening:
            return EquationSimulator(simulator.spec, Widening(self.verdict.hints))
        return None


def quantities_in(nodes: Iterable[Node]) -> list[Quantity]:
    """Which of the quantities that rest on an equilibrium, such as R0 and endemic, occur in the expressions."""
    found: list[Quantity] = []
    for node in walk(nodes, lambda node: bool(variant_of(node))):
        if variant_of(node):
            found += [node] if quantities_in(node.args) else []
        elif node.op == "call" and node.value in EQUILIBRIUM_CALLS:
            found.append(node if node.value == "invasion" else node.value)
    return list(dict.fromkeys(found))


def check(
    simulator: EquationSimulator,
    values: Values,
    rows: int,
    asked: Collection[Quantity],
    evaluator: SymbolicEvaluator | None = None,
) -> Check | None:
    """Check the equilibria behind the `asked` quantities. None if none is asked, or the model depends on time."""
    searched = [own for own in _searched(simulator, asked, evaluator) if own.equilibria.model.autonomous]
    if not searched:
        return None
    rng = generator(simulator.inputs.sampling.seed, "self-check")
    verdict, *others = (
        verify(own.equilibria, with_values(values, own.values), rows, rng, endemic=own.is_endemic)
        for own in searched
    )
    for other in others:
        verdict.include(other)
    return Check(verdict, any(own.is_endemic for own in searched))


def _searched(
    simulator: EquationSimulator, asked: Collection[Quantity], evaluator: SymbolicEvaluator | None
) -> list[Searched]:
    """The equilibria behind the quantities, each once: the model's own, its residents' and its variants'."""
    found = []
    calls = {f"@{i}": quantity for i, quantity in enumerate(asked) if isinstance(quantity, Node)}
    if len(calls) < len(asked):
        own = (evaluator and evaluator.equilibria) or simulator.equilibria()
        found.append(Searched(own, {}, "endemic" in asked))
    if calls:
        found += (evaluator or simulator.evaluator_of(calls)).searched()
    # Where the same equilibria come twice, the check of the endemic state includes the other.
    return list({own.equilibria: own for own in sorted(found, key=lambda own: own.is_endemic)}.values())


def at_baseline(
    simulator: EquationSimulator, asked: Collection[Quantity]
) -> tuple[EquationSimulator, Check | None]:
    """The simulator, widened if its baseline needs that, and the check of its baseline."""
    found = check(simulator, simulator.inputs.baseline_values, 1, asked)
    if found and (wider := found.widened(simulator)):
        return at_baseline(wider, asked)
    return simulator, found


def of_sample(simulator: EquationSimulator, sample: Sample | None) -> Check | None:
    """Check the equilibria behind a study's outputs and figures, at the baseline and in some rows of the sample."""
    asked = quantities_in([*simulator.spec.outputs.values(), *simulator.spec.output_constraints.values()])
    if any(request.figure.kind is Chart.BIFURCATION for request in simulator.spec.figures):
        asked.append("endemic")
    rows = simulator.inputs.baseline_row
    if sample and asked:
        rows = np.vstack([rows, sample.x[rows_to_check(simulator.spec, sample.x, sample.batch)]])
    return check(simulator, simulator.inputs.values(rows), len(rows), asked)


def checked_batch(
    simulator: EquationSimulator, values: Values, given: Values, evaluated: Callable[[Evaluator], Batch]
) -> Batch:
    """The outputs at any values, of which `given` are those that differ from the baseline.

    There is no report to warn in, so an output fails in the rows that are seen to be wrong.
    """
    evaluator = simulator.evaluator_of(simulator.spec.outputs, given)
    batch = evaluated(evaluator)
    # The zeros make a table even if no value is given.
    x = np.column_stack([np.zeros(len(batch)), *(values[name] for name in given)])
    rows = rows_to_check(simulator.spec, x, batch)
    asked = quantities_in(simulator.spec.outputs.values())
    found = check(simulator, take(values, rows), len(rows), asked, evaluator)
    if found and (wider := found.widened(simulator)):
        return checked_batch(wider, values, given, evaluated)
    if not found or found.agrees:
        return batch
    return _failed_where_wrong(simulator.spec, batch, rows, found.verdict)


def _failed_where_wrong(spec: EquationSpec, batch: Batch, rows: np.ndarray, verdict: Verdict) -> Batch:
    """The batch, with each output that rests on a refuted equilibrium failed in those of the checked `rows`."""
    causes, is_wrong = dict(batch.causes), ~verdict.status.ok
    for name, node in spec.outputs.items():
        quantities = quantities_in([node])
        may_be_endemic = any(quantity == "endemic" or isinstance(quantity, Node) for quantity in quantities)
        if may_be_endemic or (quantities and not verdict.threshold_agrees):
            causes[name] = batch.causes_of(name).copy()
            causes[name][rows[is_wrong]] = verdict.status.causes[is_wrong]
            batch.outputs[name][rows[is_wrong]] = np.nan
    return Batch(len(batch), batch.outputs, causes)


def report(simulator: EquationSimulator, found: Check, findings: Findings) -> SelfCheck:
    """Tell the user how the check came out, and return that for the record."""
    verdict, total = found.verdict, len(found.verdict.status)
    checked, wrong = int(verdict.is_checked.sum()), int((~verdict.status.ok).sum())
    outcome = SelfCheck(
        rows=checked,
        tried=total,
        starts=STARTS,
        endemic=found.is_of_endemic,
        widened=bool(simulator.widening),
        disagreed=wrong,
        cycled=found.cycled,
    )
    findings.tell(note(messages.checked(outcome)))
    if wrong:
        commonest_cause = str(Counter(verdict.status.causes[~verdict.status.ok]).most_common(1)[0][0])
        findings.tell(messages.check_disagrees(wrong, total, commonest_cause))
    if cycling := int(verdict.also_cycles.sum()):
        findings.tell(messages.some_starts_cycle(cycling, total))
    if growing := int(verdict.also_grows.sum()):
        findings.tell(messages.some_starts_grow(growing, total))
    return outcome
