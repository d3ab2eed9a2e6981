"""The next-generation matrix in closed form, on the smallest domain that the model has."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from ..model.calculus import derivatives
from ..model.closed_forms import Reason
from ..model.expression import ONE, ZERO, Node, sub, symbol
from ..model.system import without_infection
from .budget import NoFormula
from .factored import NOUGHT, UNIT, Factored
from .linear import Matrix, dot, solved
from .workbench import Workbench

Routes = dict[str, Factored]  # the terms of an entry, by the state that does the infecting


@dataclass(frozen=True)
class Generations:
    """`routes[i][j]` add up to the new infections of type i that one of type j causes."""

    types: list[str]
    routes: list[list[Routes]]
    F: Matrix = field(default_factory=list)  # a model with groups has neither
    V: Matrix = field(default_factory=list)


def next_generation(
    bench: Workbench,
    rates: Mapping[str, Node],
    new: Mapping[str, Node],
    vanishing: Sequence[str],
    at_rest: Callable[[Node], Factored],
) -> Generations:
    """`new` has the new infections of every infected state. Those states, and the sums of them, are `vanishing`."""
    sums = bench.members.reading(set(new))
    unknowns = [*new, *sums]

    def linearised(nodes: Sequence[Node]) -> Matrix:
        rows = derivatives(nodes, {symbol(name): {name: ONE} for name in unknowns})
        bench.budget.spend(20 * sum(map(len, rows)))
        entries = (without_infection([row.get(name, ZERO) for name in unknowns], vanishing) for row in rows)
        return [[NOUGHT if entry is ZERO else at_rest(entry) for entry in row] for row in entries]

    V = linearised([sub(term, rates[state]) for state, term in new.items()])
    F = linearised(list(new.values()))
    if not bench.members.indices.keys() & new.keys():
        return _of_plain_model(bench, list(new), F, V)
    return _of_groups(bench, unknowns, F, V, linearised([bench.members.sums[name].term for name in sums]))


def _of_plain_model(bench: Workbench, states: list[str], F: Matrix, V: Matrix) -> Generations:
    """F V⁻¹, for just the states in which infection begins (Diekmann, Heesterbeek & Roberts 2010)."""
    born = [i for i, row in enumerate(F) if any(row)]
    lasting = solved(bench.algebra, V, [[UNIT if i == j else NOUGHT for j in born] for i in range(len(V))])
    _keep_divisors_whole(bench, lasting)
    routes = [
        [
            {state: F[i][k] * lasting[k][j] for k, state in enumerate(states) if F[i][k] and lasting[k][j]}
            for j in range(len(born))
        ]
        for i in born
    ]
    return Generations([states[i] for i in born], routes, F, V)


def _keep_divisors_whole(bench: Workbench, matrix: Matrix) -> None:
    for entry in (entry for row in matrix for entry in row if entry):
        bench.algebra.whole(Factored(entry.coefficient, {f: p for f, p in entry.powers.items() if p < 0}))


def _of_groups(bench: Workbench, unknowns: list[str], F: Matrix, V: Matrix, terms: Matrix) -> Generations:
    """V⁻¹ F, for just the sums and the states without groups that new infections depend on.

    Each member's own states are eliminated first. That leaves a border of those sums and states.
    """
    algebra, members = bench.algebra, bench.members
    local = [i for i, name in enumerate(unknowns) if name in members.indices]
    border = [i for i in range(len(unknowns)) if i not in local]
    if any(
        row[j] for row in F for j in local
    ):  # each member infects its own kind, so each has its own number
        raise NoFormula(Reason.HIGH_RANK)
    sources = [j for j in border if any(row[j] for row in F)]

    def of_border(i: int) -> list[Factored]:
        return [*(V[i][j] for j in border), *(F[i][j] for j in sources)]

    responses = solved(algebra, [[V[i][j] for j in local] for i in local], [of_border(i) for i in local])
    _keep_divisors_whole(bench, responses)
    rows = [of_border(i) for i in border if i < len(V)]
    for i, term in enumerate(terms, len(V)):
        own, weights = members.sums[unknowns[i]], [term[j] for j in local]
        through = [dot(algebra, weights, column) for column in zip(*responses, strict=True)]
        direct = [*(-term[j] for j in border), *(NOUGHT for _ in sources)]
        row = [
            members.summed(own.kind, own.over, algebra.total(pair))
            for pair in zip(through, direct, strict=True)
        ]
        row[border.index(i)] = algebra.total([UNIT, row[border.index(i)]])
        rows.append(row)
    found = solved(algebra, [row[: len(border)] for row in rows], [row[len(border) :] for row in rows])
    types = [unknowns[j] for j in sources]
    routes = [
        [{name: entry} if entry else {} for name, entry in zip(types, found[border.index(i)], strict=True)]
        for i in sources
    ]
    return Generations(types, routes)
