"""A set of drafts with their abbreviations: the named parts that they use, and names for their repeated sums."""

from collections.abc import Iterable, Mapping, Sequence

from ..model.closed_forms import Topic
from ..model.expression import Node, names_in, symbol, walk
from .abbreviations import Abbreviations
from .derivation import ALLOWANCES, Deriver, Draft
from .workbench import LONGEST
from .writing import symbols_in

_MOST_INFECTED = 10  # for F and V to be shown
_NUMBERS = (Topic.R0, Topic.STRAIN)


class Printer:
    """After `arrange`, `short` gives any of the formulas as it is to be printed, and `definitions` what they use."""

    def __init__(self, deriver: Deriver) -> None:
        self._bench = bench = deriver.bench
        bench.budget.allow(ALLOWANCES[Topic.R0])
        self._known, self._letter = bench.defined_sums(), bench.free_letter("kKcCgG")
        self.stands_for = dict(deriver.stands_for)
        found = deriver.generations
        self.F, self.V = (
            [[bench.write(entry).node for entry in row] for row in matrix]
            for matrix in ((found.F, found.V) if found and len(found.F) <= _MOST_INFECTED else ([], []))
        )
        self.definitions: dict[str, Node] = {}

    def arrange(self, drafts: Sequence[Draft]) -> None:
        core = [draft.node for draft in drafts if draft.topic is Topic.DISEASE_FREE]
        core += [entry for row in (*self.V, *self.F) for entry in row]
        core += [draft.node for draft in drafts if draft.topic in _NUMBERS]
        # With several strains, each elasticity of R0 only repeats theirs.
        repeats = [
            draft.node for draft in drafts if draft.topic is Topic.ELASTICITY and draft.node.op == "if"
        ]
        others = [draft for draft in drafts if draft.topic not in (*_NUMBERS, Topic.DISEASE_FREE)]
        later = [node for draft in others for node in (draft.node, *draft.provided) if node not in repeats]
        # A disease-free value that other formulas use by name is one more part.
        free = {draft.name: draft for draft in drafts if draft.topic is Topic.DISEASE_FREE}
        parts = self._bench.parts | {name: draft.node for name, draft in free.items()}
        in_core, in_all = _used(core, parts), _used([*core, *later, *repeats], parts)
        self._free = {name: self._name_of(free[name]) for name in in_all if name in free}
        core += [parts[name] for name in in_core if name not in free]
        later += [parts[name] for name in in_all if name not in in_core and name not in free]
        sums = self._bench.members.sums
        later += [sums[name].term for name in sums if name in names_in(*core, *later)]
        renamed = {symbol(name): own for name, own in self._free.items()}
        self.short = Abbreviations(
            core,
            later,
            repeats,
            known=self._known,
            letter=self._letter,
            is_constant=self._bench.is_constant,
            renamed=renamed,
        )
        self.definitions = self.short.named | {
            renamed.get(symbol(name), symbol(name)).value: self.short(parts[name]) for name in in_all
        }
        order = _used(map(symbol, self.definitions), self.definitions)
        self.definitions = {name: self.definitions[name] for name in order}

    def _name_of(self, draft: Draft) -> Node:
        for name, quantity in self.stands_for.items():
            if quantity == draft.name:
                return symbol(name)
        name = self._bench.fresh(f"{draft.subject}_0")
        self.stands_for[name] = draft.name
        return symbol(name)

    def body(self, draft: Draft) -> Node:
        return self._free.get(draft.name) or self._inside_sums(self.short(draft.node))

    def _inside_sums(self, node: Node) -> Node:
        """A sum over a group is one name to the algebra, but its term has abbreviations too."""
        if own := self._bench.members.sums.get(node.value):
            return Node("call", (self.short(own.term),), own.kind)
        return Node(node.op, tuple(map(self._inside_sums, node.args)), node.value)

    def is_too_long(self, draft: Draft) -> bool:
        """Whether it is, or a part of it."""
        body = self.body(draft)
        pieces = [body, *(self.definitions[name] for name in _used([body], self.definitions))]
        return max(map(symbols_in, pieces)) > LONGEST


def _used(nodes: Iterable[Node], definitions: Mapping[str, Node]) -> list[str]:
    """The definitions that those nodes need, each after those that it needs itself."""
    found: dict[str, None] = {}

    def visit(roots: Iterable[Node]) -> None:
        for node in walk(roots):
            if node.op == "sym" and node.value in definitions and node.value not in found:
                visit([definitions[node.value]])
                found[node.value] = None

    visit(nodes)
    return list(found)
