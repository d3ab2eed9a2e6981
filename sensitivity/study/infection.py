"""The [infection] table, and the ways in which its new infections can be counted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..errors import listed
from ..model import printing
from ..model.counting import Counting
from ..model.expression import ZERO, Node, names_in, substitute, symbol, walk
from ..model.flows import flows_of
from ..model.infection import Transmission
from ..model.normal_form import NormalForm
from ..model.polynomial import Polynomial, as_node
from ..model.scope import Scope
from ..model.system import Infection, Model, is_zero, without_infection
from ..model.wording import Wording
from .declarations import read_body
from .model import find_state, per_state
from .section import Section


@dataclass(frozen=True)
class Split:
    """One choice of the terms that count as new infections."""

    choice: Counting
    new: Mapping[str, Node]  # for each infected state, written out
    shown: Mapping[str, Node]  # in the user's words

    def applied(self, model: Model) -> Model:
        assert model.infection
        return replace(model, infection=replace(model.infection, new=self.new, counting=self.choice))


def read_infection(table: Section, scope: Scope, model: Model) -> tuple[Model, list[Split]]:
    """The model with its infection, counted by the first of the splits. Imported infection has none."""
    table.allow(("compartments", "new", "disease_free"))
    typed = table.texts("compartments")
    names = list(dict.fromkeys(find_state(table, "compartments", text, scope)[0] for text in typed))
    if not names:
        raise table.error("compartments", "is empty.", "List the states that hold infection.")
    infected = [element for name in names for element in scope.elements(name)]
    inflows = without_infection([model.rates[state] for state in infected], infected)
    imported = next((state for state, rate in zip(infected, inflows, strict=True) if not _vanishes(rate)), "")
    with table.at("compartments"):
        transmission = Transmission(flows_of(model.rates, infected))
        wording = Wording(scope, transmission.flows.ledger)
        splits = [
            _inferred(choice, new, names, scope, wording) for choice, new in transmission.splits().items()
        ]
        susceptible = transmission.everyone_susceptible(model.initial) if model.initial else ()
    if "new" in table:
        splits.insert(0, _given(table.table("new"), names, scope))
    if not splits[0].shown and not imported:
        raise table.error(
            None,
            "has no term that looks like new infection.",
            f'Name it: new = {{ {names[0]} = "beta*S*{names[0]}" }}.',
        )
    if not imported and not all(map(_vanishes, without_infection(list(splits[0].new.values()), infected))):
        raise table.error(
            "new",
            "has a term that is not zero when no one is infected.",
            "Copy the whole term from the equation.",
        )
    free = per_state(table.table("disease_free"), scope, constant=True)
    if any(free.pop(state, ZERO) is not ZERO for state in infected):
        raise table.error("disease_free", "gives an infected compartment a value other than 0.", "Remove it.")
    populations, totals = (
        tuple(tuple(state for state in model.rates if state in members) for members in found)
        for found in transmission.populations()
    )
    infection = Infection(splits[0].new, free, susceptible, imported, populations, totals, splits[0].choice)
    return replace(model, infection=infection), [] if imported else [s for s in splits if s.shown]


def _vanishes(node: Node) -> bool:
    return is_zero(node) or not NormalForm()(node)


def _given(table: Section, names: list[str], scope: Scope) -> Split:
    shown = {}
    for key in table:
        name, _ = find_state(table, key, key, scope)
        if name not in names:
            raise table.error(key, "is not an infected compartment.", "Add it to infection.compartments.")
        table.text(key)
        shown[name] = read_body(table, key, scope)
    none = {element: ZERO for name in names for element in scope.elements(name)}
    return Split(Counting.GIVEN, none | per_state(table, scope), shown)


def _inferred(
    choice: str, terms: Mapping[str, Polynomial], names: list[str], scope: Scope, wording: Wording
) -> Split:
    new: dict[str, Node] = {}
    shown: dict[str, Node] = {}
    for name in names:
        elements = scope.elements(name)
        typed = wording.of_state(name, terms) if any(element in terms for element in elements) else None
        if typed:
            shown[name] = typed
            bindings = scope.bindings(scope.states[name])
            new |= {element: scope.expand(typed, b) for element, b in zip(elements, bindings, strict=True)}
        else:
            new |= {element: as_node(terms.get(element, {})) for element in elements}
            shown |= {element: wording.afresh(terms[element]) for element in elements if element in terms}
    return Split(Counting(choice), new, shown)


def _is_as_typed(node: Node) -> bool:
    """Whether a user would know it: it has no sum over a group written out, and no undefined number."""
    return not any(
        part.op == "total" or (part.op == "num" and math.isnan(part.value)) for part in walk([node])
    )


def why_imported(model: Model) -> tuple[str, str]:
    """The cause and the remedy, for a study that asks for R0 although infection comes from outside."""
    assert model.infection
    state, infected = model.infection.imported, list(model.infection.new)
    (inflow,) = without_infection([model.rates[state]], infected)
    terms = printing.text(inflow)
    by = f", by {terms}" if len(terms) < 80 and _is_as_typed(inflow) else ""
    feeding = sorted(names_in(inflow) & model.rates.keys())
    susceptible = Transmission(flows_of(model.rates, infected)).exposed
    # A state that feeds infection, and that stays empty without any, holds infection too.
    unlisted = [
        other
        for other in feeding
        if other not in susceptible
        and _vanishes(without_infection([model.rates[other]], [*infected, *feeding])[0])
        and names_in(model.rates[other]) & set(infected)
        and not _vanishes(substitute([model.rates[other]], {symbol(other): ZERO})[0])
    ]
    cause = f"there is no disease-free state: {state} changes even when all of infection.compartments are empty{by}."
    if unlisted:
        return (
            cause,
            f"It gains from {listed(unlisted)}; add that to the compartments, since it holds infection too.",
        )
    return cause, (
        "Check that term, and that the compartments are the states that hold infection, and all of them. "
        "If infection is imported, R0 is undefined, but endemic() works. For R0 without the imports, give the "
        'output a set that makes their rate 0, as in { of = "R0", set = { rate = 0 } }.'
    )
