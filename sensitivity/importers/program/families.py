"""The names that one number goes by on its way into the equations, and which of them the study keeps."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ...model.expression import Node, walk
from ..draft import Note
from .quantities import Kind, Naming, Quantities, Quantity


@dataclass
class Family:
    """A quantity, and every name for it that the model uses."""

    root: Quantity
    name: str
    naming: Naming
    note: Note
    users: list[Node | None]  # the root of each family whose formula has it, or None for a rate or a start
    others: dict[Node, Quantity]  # further names that formulas use, which stay as definitions


def families(
    quantities: Quantities, rates: Sequence[Node], others: Sequence[Node], states: Sequence[Node]
) -> dict[Node, Family]:
    """By the symbol of each root, and each after all that it uses.

    A number keeps the name under which the equations use it: beta, after `beta = p(1)`.
    """
    used = set(quantities.inside([*rates, *others]))
    origins: dict[Node, Node] = {}
    members: dict[Node, list[Node]] = defaultdict(list)
    of_states = set(states)
    for node, own in quantities.of.items():
        origins[node] = origins.get(own.formula, node) if own.formula else node
        if node in used or origins[node] in of_states:
            members[origins[node]].append(node)
    users: dict[Node, list[Node | None]] = defaultdict(list)
    spoken: set[Node] = set()  # as they stand in a formula of the equations
    formulas: list[tuple[Node | None, Node]] = [(None, node) for node in (*rates, *others)]
    formulas += [(root, node) for root in members for node in _formulas_of(quantities.of[root])]
    for user, formula in formulas:
        is_in_equations = quantities.of[user].in_equations if user else formula in rates
        for node, count in _symbols(formula, quantities).items():
            users[origins[node]] += [user] * count
            if is_in_equations and (user or node is not formula):
                spoken.add(node)
    return {root: _family(quantities, nodes, spoken, users[root]) for root, nodes in members.items()}


def _formulas_of(quantity: Quantity) -> tuple[Node, ...]:
    return (quantity.formula,) if quantity.formula else quantity.arguments


def _symbols(formula: Node, quantities: Quantities) -> Counter[Node]:
    found = Counter([formula] if formula in quantities.of else [])
    for node in walk([formula]):
        found.update(operand for operand in node.args if operand in quantities.of)
    return found


def _family(quantities: Quantities, nodes: list[Node], spoken: set[Node], users: list[Node | None]) -> Family:
    members = [quantities.of[node] for node in nodes]
    root = members[0]
    own_names = [own for own in members if own.naming is Naming.OWN]
    in_formulas = {
        node: own
        for node, own in zip(nodes, members, strict=True)
        if node in spoken and own.naming is Naming.OWN
    }
    if len({own.name for own in in_formulas.values()}) == 1 and root.kind is not Kind.STATE:
        chosen = next(iter(in_formulas.values()))
    elif own_names:
        chosen = own_names[0]
    else:
        chosen = next((own for own in reversed(members) if own.naming is Naming.ENTRY), root)
    placed = [own.note for own in members if own.note.line]
    # An entry that has a line of its own does not take the comment of the list's first line.
    has_own_line = root.naming is Naming.NONE and root.kind is Kind.FORMULA
    beside = [
        own
        for own in members
        if own is root or not has_own_line or own.in_equations or own.note.line >= root.note.line
    ]
    comment = next((own.note.comment for own in beside if own.note.comment), "")
    note = replace(placed[0], comment=comment) if placed else Note()
    others = {node: own for node, own in in_formulas.items() if own.name != chosen.name}
    return Family(root, chosen.name, chosen.naming if chosen.name else Naming.NONE, note, users, others)
