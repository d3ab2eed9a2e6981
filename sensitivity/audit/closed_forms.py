"""A study's closed forms: derived by `algebra`, from the equations and from what the numbers show of their shape."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..algebra.budget import NoFormula
from ..algebra.derivation import ALLOWANCES, Deriver, Gap
from ..algebra.endemic_problem import Quantity, Steady, endemic_name
from ..algebra.systems import MOST_STATES, Reduced, System, Typed, of_general_member, written_out
from ..algebra.workbench import Workbench
from ..evaluate.conservation import Reduction
from ..evaluate.equilibria import Equilibria
from ..model.closed_forms import Reason, Topic
from ..model.expression import ZERO, Node, add, div, names_in, symbol, walk
from ..model.names import canonical, member_of, state_of
from ..model.normal_form import NormalForm
from ..model.polynomial import as_node, summed
from ..model.strains import Strains
from ..simulate.equation_simulator import EquationSimulator
from ..study.declarations import read_body
from ..study.equation_spec import EquationSpec
from ..study.model import find_state
from ..study.section import Section
from .formula_evidence import Case, Evidence
from .terms import derived_terms, study_flows

_MOST_ENDEMIC_STATES, _MOST_MEMBERS = 24, 1000  # states, where each is written out, and where they are not
_ENOUGH = 5  # endemic equilibria, to check a formula against


@dataclass(frozen=True)
class Attempt:
    """What the algebra made of a study. There is no deriver if it could not begin."""

    deriver: Deriver | None
    gaps: list[Gap]
    cases: list[Case] = field(default_factory=list)
    degrees: list[int] = field(default_factory=list)


def attempt(simulator: EquationSimulator, evidence: Evidence) -> Attempt:
    """A grouped model is taken one general member at a time if it can be, and otherwise state by state."""
    if not len(evidence):
        return Attempt(None, [Gap(Topic.R0, Reason.NO_EQUILIBRIUM)])
    model = evidence.equilibria.model
    is_small = len(model.without_counters()) <= MOST_STATES
    by_member = any(map(member_of, model.without_counters())) and not evidence.equilibria.infection.imported
    found = _reproduction(simulator, evidence, by_member=by_member)
    if by_member and is_small and any(gap.topic is Topic.R0 for gap in found.gaps):
        by_member, found = False, _reproduction(simulator, evidence, by_member=False)
    if not found.deriver:
        return found
    found.deriver.drafts = [own for own in found.deriver.drafts if own.subject not in evidence.unspelt]
    found.deriver.elasticities(simulator.spec.scope.parameters)
    found.deriver.critical_values(simulator.spec.scope.parameters)
    if not simulator.spec.model.autonomous:  # it has R0 at its outset, but no equilibrium to settle at
        return found
    return _with_endemic(simulator, found.deriver, evidence, by_member=by_member)


def _reproduction(simulator: EquationSimulator, evidence: Evidence, *, by_member: bool) -> Attempt:
    spec, equilibria = simulator.spec, evidence.equilibria
    states = len(spec.scope.states if by_member else equilibria.model.rates)
    bench = Workbench(spec.scope, evidence.usual, [*spec.outputs, *spec.inputs.declared], states)
    bench.budget.allow(ALLOWANCES[Topic.DISEASE_FREE])
    free = Reduced({}) if by_member else _reduced(equilibria.free.steady.reduction)
    try:
        if by_member:
            system = _general(simulator, evidence, bench)
        else:
            system = written_out(equilibria.model, free, _known(evidence))
        deriver = Deriver(bench, system, _r0_name(simulator))
        if not equilibria.infection.imported:
            usual = {state: evidence.usual(state) for state in system.uninfected}
            rest = deriver.disease_free(usual, partial(free.require_exact, bench.algebra))
            deriver.reproduction(rest, partial(_strain_name, simulator))
    except NoFormula as error:
        return Attempt(
            None, [Gap(Topic.ENDEMIC if equilibria.infection.imported else Topic.R0, error.reason)]
        )
    return Attempt(deriver, deriver.gaps)


def _reduced(reduction: Reduction) -> Reduced:
    return Reduced(reduction.rates, reduction.eliminated, reduction.implied)


def _known(evidence: Evidence) -> dict[str, Node]:
    """The disease-free values that the study gives, and those that stay as they start because of them."""
    free, given = evidence.equilibria.free, evidence.equilibria.infection.given
    is_at_rest = not given or free(evidence.parameters(), len(evidence)).is_at_rest.all()
    return {
        state: free.start[state]
        for state in free.steady.states
        if state in (given if is_at_rest else free.pinned)
    }


def _general(simulator: EquationSimulator, evidence: Evidence, bench: Workbench) -> System:
    spec, model = simulator.spec, evidence.equilibria.model
    assert simulator.split

    def as_typed(table: Section) -> dict[str, Node]:
        found = {}
        for key in table:
            name, declared = find_state(table, key, key, spec.scope)
            if isinstance(body := read_body(table, key, spec.scope, declared.groups), Node):
                found[name] = body
        return found

    given = as_typed(spec.root.table("infection").table("disease_free"))
    typed = Typed(simulator.split.shown, as_typed(spec.root.table("initial")), given)
    filled = {state_of(state) for state in model.rates if evidence.at_rest(state).any()}
    return of_general_member(bench, model, typed, spec.scope.states.keys() - filled)


def _r0_name(simulator: EquationSimulator) -> str:
    """The bare name may be the study's own, as for the initial number recovered."""
    spec = simulator.spec
    is_taken = "R0" in spec.scope.names or any(
        canonical(name) == "R0" and node is not spec.quantities("R0()") for name, node in spec.outputs.items()
    )
    return "R0()" if is_taken else "R0"


def _strain_name(simulator: EquationSimulator, states: Sequence[str]) -> str:
    """R0(…) of the strain that has those states, each of which may be the general member of a group."""
    scope, model = simulator.spec.scope, simulator.equilibria().model
    elements = [own for s in states for own in ([s] if s in model.rates else scope.elements(state_of(s)))]
    return f"R0({', '.join(scope.spelt(Strains(model).on_cycles_with(elements)))})"


def _with_endemic(
    simulator: EquationSimulator, deriver: Deriver, evidence: Evidence, *, by_member: bool
) -> Attempt:
    equilibria = evidence.equilibria

    def without(reason: Reason) -> Attempt:
        return Attempt(deriver, [*deriver.gaps, Gap(Topic.ENDEMIC, reason)])

    if evidence.unspelt and not by_member:
        return without(Reason.GROUPS)
    if equilibria.shares:
        return without(Reason.NO_EQUILIBRIUM if equilibria.shares.endemic.is_closed else Reason.NEVER_SETTLES)
    if len(equilibria.model.without_counters()) > (_MOST_MEMBERS if by_member else _MOST_ENDEMIC_STATES):
        return without(Reason.TOO_MANY_STATES)
    cases = evidence.cases()
    if sum(len(case.is_chosen) for case in cases) < _ENOUGH and not equilibria.endemic.is_closed:
        cases = evidence.cases(_above_threshold(evidence)) or cases
    if not cases:
        return without(Reason.NO_EQUILIBRIUM)
    if not by_member:
        degrees = deriver.endemic(_steady(simulator.spec, equilibria), [case.example for case in cases])
        return Attempt(deriver, deriver.gaps, cases, degrees)
    if cases[0].absent:
        return without(Reason.GROUPS)
    deriver.endemic_of_members(_of_first_members(deriver, evidence, cases[0]))
    return Attempt(deriver, deriver.gaps, cases[:1], [0])


def _of_first_members(deriver: Deriver, evidence: Evidence, case: Case) -> dict[str, float]:
    """The case's example, with the first member of each state, and each sum of them, by its name in the algebra."""
    scope, members = deriver.bench.scope, deriver.bench.members
    states = [
        members.state(name) for name in scope.states if f"@endemic {scope.elements(name)[0]}" in case.values
    ]
    found = {}
    for name in map(endemic_name, (*states, *members.reading(set(states)))):
        typed = evidence.read(name)
        found[name] = float(evidence.compute(typed, case.values, evidence.bindings(typed)[0]).value[case.row])
    return case.example | found


def _steady(spec: EquationSpec, equilibria: Equilibria) -> Steady:
    normal, counted = NormalForm(), equilibria.model.without_counters()
    names = [name for name, own in spec.scope.definitions.items() if not own.indices]
    defined = {name: normal(spec.scope.expand(symbol(name))) for name in names}

    def quantity(node: Node) -> Quantity:
        terms = normal(node)
        name = next((name for name, own in defined.items() if own == terms), "")
        return Quantity(as_node(terms), name or derived_terms(spec, terms))

    populations = [
        tuple(state for state in own if state in counted) for own in equilibria.infection.populations
    ]
    sizes = {own: quantity(add(*map(symbol, own))) for own in populations if len(own) > 1}
    force = _force(spec)
    is_ratio = any(
        part.op == "div" and names_in(part.args[1]) & counted.keys()
        for part in walk([as_node(normal(force))])
    )
    return Steady(_reduced(equilibria.endemic.steady.reduction), sizes, quantity(force) if is_ratio else None)


def _force(spec: EquationSpec) -> Node:
    """The rate of infection per head of the first class that is infected."""
    flows = study_flows(spec)
    for state in flows.states:
        infections = [flow.terms for flow in flows.out_of[state] if flow.target in flows.infected]
        if infections and state not in flows.infected:
            return div(as_node(summed(infections)), symbol(state))
    return ZERO


def _above_threshold(evidence: Evidence) -> dict[str, np.ndarray]:
    """The rows, and the same again with the parameter that raises R0 most taken to where R0 is about 2."""
    values = evidence.parameters()
    slopes = {name: slope[0] for name, (slope, _) in evidence.elasticities("R0()").items() if slope[0] > 0.05}
    if not slopes:
        return values
    name = max(slopes, key=lambda name: round(slopes[name], 6))
    factor = np.clip((2 / evidence.values["@R0"]) ** (1 / slopes[name]), 1, 1e6)
    return {own: np.r_[column, column * (factor if own == name else 1)] for own, column in values.items()}
