"""A grouped model as the equations of one general member, in which each sum over a group is a name.

A name here is spelt as the study's language has it, such as "c[a]" or "mean(k^2)", so it prints as itself.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from ..model import printing
from ..model.closed_forms import Reason
from ..model.expression import TIME, Node, add, build, mul, names_in, substitute, symbol
from ..model.parser import REDUCTIONS
from ..model.scope import Scope, leaves
from ..model.system import without_infection
from .arithmetic import Algebra
from .budget import NoFormula
from .factored import UNIT, Factored, alone, constant
from .slopes import Slopes
from .writing import Writer

# An index is its group, with a prime for each sum over the same group that has begun since it was bound.
Index = tuple[str, int]


@dataclass(frozen=True)
class GroupSum:
    kind: str  # "sum" or "mean"
    over: tuple[str, ...]  # groups
    term: Node


class Members:
    """`indices` holds the free indices of each name that has any, and `sums` what each sum adds up."""

    def __init__(
        self, scope: Scope, algebra: Algebra, write: Writer, slopes: Slopes, settled: Callable[[Node], Node]
    ) -> None:
        self._settled = settled
        self._scope, self._algebra, self._write, self._slopes = scope, algebra, write, slopes
        self.indices: dict[str, tuple[Index, ...]] = {}
        self.sums: dict[str, GroupSum] = {}
        self._stems: dict[str, str] = {}
        self._rewritten: dict[tuple[object, ...], Node] = {}

    def state(self, name: str) -> str:
        """The general member of a state: "S[a]"."""
        return self._named(name, tuple((group, 0) for group in self._scope.states[name].groups)).value

    def of_state(self, name: str, typed: Node) -> Node:
        """An expression that was typed for that state, such as its equation."""
        declared = self._scope.states[name]
        return _at_outset(
            self._general(typed, {i: (g, 0) for i, g in zip(declared.indices, declared.groups, strict=True)})
        )

    def _named(self, stem: str, indices: tuple[Index, ...]) -> Node:
        """With no stem, it is the value of the index itself."""
        inside = ", ".join(group + "'" * primes for group, primes in indices)
        name = f"{stem}[{inside}]" if stem and indices else stem or inside
        if indices:
            self.indices[name], self._stems[name] = indices, stem
        return symbol(name)

    def _general(self, node: Node, bound: Mapping[str, Index]) -> Node:
        key = (node, *bound.items())
        if key not in self._rewritten:
            self._algebra.budget.spend(10)
            if node.op == "num" or node is TIME:
                found = node
            elif node.op in ("sym", "index"):
                found = self._reference(node, bound)
            elif node.op == "call" and node.value in REDUCTIONS:
                found = self._sum(node, bound)
            else:
                found = build(node.op, *(self._general(arg, bound) for arg in node.args))
            self._rewritten[key] = found
        return self._rewritten[key]

    def _reference(self, node: Node, bound: Mapping[str, Index]) -> Node:
        scope, name = self._scope, node.value
        if name in bound and not node.args:
            return self._named("", (bound[name],))
        declared = scope.states.get(name) or scope.definitions.get(name)
        if declared is None:
            return node
        indices = tuple(bound.get(arg.value, ("", 0)) if arg.op == "sym" else ("", 0) for arg in node.args)
        if tuple(group for group, _ in indices) != declared.groups:  # as in S[a - 1], or S[young]
            raise NoFormula(Reason.GROUPS)
        if isinstance(declared.body, list) and names_in(*leaves(declared.body)):
            raise NoFormula(Reason.GROUPS)
        if name in scope.states or isinstance(declared.body, list):
            return self._named(name, indices)
        return self._general(declared.body, dict(zip(declared.indices, indices, strict=True)))

    def _sum(self, node: Node, bound: Mapping[str, Index]) -> Node:
        summed = self._scope.summed_over(node, bound)
        over = tuple(summed.values())
        if len(set(over)) < len(over):
            raise NoFormula(Reason.GROUPS)
        outer = {name: (group, primes + (group in over)) for name, (group, primes) in bound.items()}
        term = self._general(node.args[0], outer | {name: (group, 0) for name, group in summed.items()})
        parts = self._separated(node.value, over, self._algebra.convert(self._settled(_at_outset(term))))
        found = add(*(mul(self._write(outside).node, self._write(inside).node) for outside, inside in parts))
        unprimed = {
            symbol(name): self._named(self._stems[name], tuple((g, n - (g in over)) for g, n in indices))
            for name, indices in list(self.indices.items())
            if name in names_in(found)
        }
        return substitute([found], unprimed)[0]

    def summed(self, kind: str, over: tuple[str, ...], term: Factored) -> Factored:
        """The sum or mean of a term, with all that is the same for every member taken outside."""
        return self._algebra.total(outside * inside for outside, inside in self._separated(kind, over, term))

    def _separated(self, kind: str, over: tuple[str, ...], term: Factored) -> list[tuple[Factored, Factored]]:
        """Products that add up to the sum: of something that is not summed over, and a named sum."""
        if not term:
            return []
        algebra, running = self._algebra, {(group, 0) for group in over}
        varying = {atom for atom in term.atoms if self._free_indices(atom) & running}
        outside, inside, mixed = Factored(term.coefficient), UNIT, UNIT
        for factor, power in term.powers.items():
            if varying.isdisjoint(factor.atoms):
                outside *= alone(factor) ** power
            elif power < 0 or varying.issuperset(factor.atoms):
                inside *= alone(factor) ** power
            else:
                mixed *= alone(factor) ** power
        parts = algebra.by_powers(algebra.expanded(mixed), varying)
        return [(outside * rest, self._named_sum(kind, over, inside * own)) for rest, own in parts if rest]

    def _free_indices(self, atom: int) -> set[Index]:
        return {index for name in self._algebra.names[atom] for index in self.indices.get(name, ())}

    def _named_sum(self, kind: str, over: tuple[str, ...], term: Factored) -> Factored:
        free = {index for atom in term.atoms for index in self._free_indices(atom)}
        if not free <= {(group, 0) for group in over}:  # as with a contact matrix
            raise NoFormula(Reason.HIGH_RANK)
        used = tuple(group for group in over if (group, 0) in free)
        repeats = math.prod(
            len(self._scope.groups[g].members) for g in over if g not in used and kind == "sum"
        )
        if not used:
            return constant(repeats) * term
        node = self._write(term).node
        name = f"{kind}({printing.text(node)})"
        self.sums[name] = GroupSum(kind, used, node)
        self._slopes.rules[name] = partial(self._slope, kind, used, term)
        return constant(repeats) * self._algebra.convert(symbol(name))

    def _slope(self, kind: str, over: tuple[str, ...], term: Factored, parameter: str) -> Factored:
        if kind == "mean" and any(parameter in names_in(*self._scope.groups[g].weights) for g in over):
            raise NoFormula(Reason.GROUPS)
        return self.summed(kind, over, self._slopes(term, parameter))

    def reading(self, names: set[str]) -> list[str]:
        """The sums that use any of those names, also through another sum. Inner ones come first."""
        found: list[str] = []
        for name, own in self.sums.items():
            if names_in(own.term) & {*names, *found}:
                found.append(name)
        return found


def _at_outset(node: Node) -> Node:
    """As time falls to zero from above, which is the same limit as when infection does."""
    return without_infection([node], [TIME.value])[0] if TIME.value in names_in(node) else node
