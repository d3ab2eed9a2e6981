"""The names of a model, and the expansion of an expression as typed into one of states and parameters.

Expansion writes definitions out, gives each member of a group its own state, and unrolls sums.
"""

import itertools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import combinations

from ..errors import InputError, listed, suggest
from .expression import TIME, ZERO, Node, add, build, div, mul, number, symbol, walk
from .names import canonical
from .output_functions import REPRODUCTION_CALLS
from .parser import MAX_DEPTH, REDUCTIONS, parse

MAX_SIZE = 1_000_000
MAX_WORK = 250_000

Binding = Mapping[str, tuple[str, int]]  # index name -> its group, and the position of one member
Body = Node | list["Body"]  # one expression, or nested lists of them with a level for each index


@dataclass(frozen=True)
class Group:
    """The values that an index such as age runs over, and the weight of each in mean()."""

    members: tuple[float, ...] | tuple[str, ...]
    weights: tuple[Node, ...]

    def label(self, position: int) -> str:
        member = self.members[position]
        return member if isinstance(member, str) else f"{member:.12g}"


@dataclass(frozen=True)
class Declared:
    """A state or a definition as typed: its indices, the group that each runs over, and its right-hand side."""

    indices: tuple[str, ...]
    groups: tuple[str, ...]
    body: Body = ZERO


def leaves(body: Body) -> Iterator[Node]:
    """The expressions in a body that may be nested lists of them."""
    if isinstance(body, list):
        for item in body:
            yield from leaves(item)
    else:
        yield body


def as_expanded(node: Node) -> Node:
    """Stands for an expression that has been expanded already, among others that are as typed."""
    return Node("expanded", (), node)


@dataclass
class Scope:
    """Everything that a study declares by name. It turns text into expressions of states and parameters."""

    names: dict[str, str] = field(default_factory=dict)  # canonical spelling -> as declared
    parameters: list[str] = field(default_factory=list)
    groups: dict[str, Group] = field(default_factory=dict)
    states: dict[str, Declared] = field(default_factory=dict)
    definitions: dict[str, Declared] = field(default_factory=dict)
    _expanded: dict[tuple[object, ...], Node] = field(default_factory=dict)
    _free_indices: dict[Node, dict[str, str | None]] = field(default_factory=dict)

    def parse(self, text: str) -> Node:
        """The expression as typed, with each name in its declared spelling."""
        return parse(text, self.names)

    def bindings(self, declared: Declared) -> Iterator[Binding]:
        """One binding for each element of a state or definition."""
        sizes = [range(len(self.groups[group].members)) for group in declared.groups]
        for positions in itertools.product(*sizes):
            yield dict(zip(declared.indices, zip(declared.groups, positions, strict=True), strict=True))

    def element(self, name: str, binding: Binding) -> str:
        """The name of one element of a state: u1[3]."""
        labels = [self.groups[group].label(position) for group, position in binding.values()]
        return f"{name}[{','.join(labels)}]" if labels else name

    def elements(self, name: str) -> list[str]:
        """The names of all the elements of a state."""
        return [self.element(name, binding) for binding in self.bindings(self.states[name])]

    def spelt(self, elements: Collection[str]) -> list[str]:
        """Those elements as a user would list them: a state's bare name stands for all of its elements."""
        chosen, found = set(elements), []
        for name in self.states:
            own = self.elements(name)
            found += [name] if chosen.issuperset(own) else [element for element in own if element in chosen]
        return found

    def expand(self, body: Body, binding: Binding | None = None) -> Node:
        """`body` in terms of states, parameters and time, with the indices as bound."""
        binding = binding or {}
        positions = [position for _, position in binding.values()]
        while isinstance(body, list):
            body = body[positions.pop(0)]
        node = self._expand(body, binding)
        if node.size > MAX_SIZE or node.depth > MAX_DEPTH:
            raise InputError(
                f"grows past the limit of {MAX_SIZE:,} operations, or {MAX_DEPTH} levels, once its "
                "definitions are written out.",
                "Simplify the definitions that it uses.",
            )
        return node

    def _expand(self, node: Node, binding: Binding) -> Node:
        binding = {index: binding[index] for index in self._indices(node) if index in binding}
        key = (node, *binding.items())
        if key not in self._expanded:
            if len(self._expanded) > MAX_WORK:
                raise InputError(
                    f"takes the model past the limit of {MAX_WORK:,} terms.", "Use fewer groups."
                )
            result = self._expanded[key] = self._rewrite(node, binding)
            if result.op == "num" and not math.isfinite(result.value):
                raise InputError(
                    "holds a number that is too large or undefined.", "Check its powers and divisors."
                )
        return self._expanded[key]

    def _rewrite(self, node: Node, binding: Binding) -> Node:
        if node.op == "num" or node is TIME:
            return node
        if node.op == "expanded":
            return node.value
        if node.op in ("sym", "index"):
            return self._reference(node, binding)
        if node.op == "call" and node.value in REDUCTIONS:
            return self._reduction(node, binding)
        if node.op == "call" and node.value in REPRODUCTION_CALLS:
            return self._with_elements(node, binding)
        if node.op == "if" and (test := self._expand(node.args[0], binding)).op == "num":
            return self._expand(node.args[2 if test is ZERO else 1], binding)  # the other may be out of range
        args = [self._expand(arg, binding) for arg in node.args]
        return Node("call", tuple(args), node.value) if node.op == "call" else build(node.op, *args)

    def _reference(self, node: Node, binding: Binding) -> Node:
        name = node.value
        if name in binding and not node.args:
            member = self.groups[binding[name][0]].members[binding[name][1]]
            if isinstance(member, str):
                raise InputError(
                    f"uses {name} as a number, but its values are names.", "Use it as an index only."
                )
            return number(member)
        if name in self.groups:
            raise InputError(f"uses the index {name} outside its group.", "Put it inside sum() or mean().")
        declared = self.states.get(name) or self.definitions.get(name)
        if declared is None and name not in self.parameters:
            raise self._unknown(name)
        indices = declared.indices if declared else ()
        if len(node.args) != len(indices):
            proper = f"{name}[{', '.join(indices)}]" if indices else name
            raise InputError(
                f'gives "{name}" {len(node.args)} indices, not {len(indices)}.', f"Write {proper}."
            )
        if declared is None:
            return node
        inner = {
            index: (group, self._position(arg, group, binding))
            for index, group, arg in zip(indices, declared.groups, node.args, strict=True)
        }
        return symbol(self.element(name, inner)) if name in self.states else self.expand(declared.body, inner)

    def _with_elements(self, call: Node, binding: Binding) -> Node:
        """A call such as R0(E[k], I[k]), with each element that it names once, in the order of the equations."""
        chosen = {element for arg in call.args for element in self._named(arg, call.value, binding)}
        in_order = [element for name in self.states for element in self.elements(name) if element in chosen]
        return Node("call", tuple(map(symbol, in_order)), call.value)

    def _named(self, node: Node, function: str, binding: Binding) -> list[str]:
        """The elements of a state that `node` stands for. An index that is left out or unbound means all."""
        name = "t" if node is TIME else node.value
        if name not in self.states:
            raise InputError(
                f'gives {function}() "{name}", which is not a state.',
                suggest(name, self.states, "Name infected compartments, as infection.compartments does."),
            )
        declared = self.states[name]
        if not node.args:
            return self.elements(name)
        free = {
            arg.value: group
            for arg, group in zip(node.args, declared.groups, strict=False)
            if arg.op == "sym" and arg.value == group and group not in binding
        }
        members = self.bindings(Declared(tuple(free), tuple(free.values())))
        return [self._reference(node, {**binding, **member}).value for member in members]

    def _position(self, index: Node, group: str, binding: Binding) -> int:
        """Which member of the group an index means: a bound index, the name of a member, or arithmetic like k
        + 1.
        """
        members: tuple[float | str, ...] = self.groups[group].members
        if index.op == "sym" and binding.get(index.value, ("", 0))[0] == group:
            return binding[index.value][1]
        wanted = index.value if index.value in members else self._expand(index, binding).value
        if wanted not in members:
            labels = listed(map(self.groups[group].label, range(len(members))))
            raise InputError(
                f"has an index that is not a value of the group {group}.", f"Its values: {labels}."
            )
        return members.index(wanted)

    def _indices(self, node: Node) -> dict[str, str | None]:
        """The names under `node` that can only be indices, each with its group where that shows."""
        if node not in self._free_indices:
            found: dict[str, str | None] = {}
            if node.op == "sym" and node.value in self.groups:
                found[node.value] = node.value
            elif node.op == "sym" and node is not TIME and canonical(node.value) not in self.names:
                found[node.value] = None
            for arg in node.args:
                found |= {name: found.get(name) or group for name, group in self._indices(arg).items()}
            if node.op == "index" and (
                declared := self.states.get(node.value) or self.definitions.get(node.value)
            ):
                for arg, group in zip(node.args, declared.groups, strict=False):
                    if arg.op == "sym" and arg.value in self.groups[group].members:
                        found.pop(arg.value, None)
                    elif arg.op == "sym" and arg.value in found:
                        found[arg.value] = found[arg.value] or group
            if (
                node.op == "call"
                and node.value in REDUCTIONS
                and len(found) == 1
                and found.keys() <= self.groups.keys()
            ):
                found = {}  # the sum consumes it, so one expansion serves every equation
            self._free_indices[node] = found
        return self._free_indices[node]

    def summed_over(self, node: Node, binding: Collection[str]) -> dict[str, str]:
        """The group of each index that a sum() or mean() runs over: the one that it names, or else those that are
        not bound yet. It is empty if there is none.
        """
        used = {name: group for name, group in self._indices(node.args[0]).items() if group}
        direct = {
            part.value for part in walk(node.args[:1], lambda part: part.op == "call") if part.op == "sym"
        }
        fresh = [name for name in used if name not in binding and (name in direct or name in self.groups)]
        over = fresh or [name for name in used if name in self.groups]
        if len(node.args) == 2:
            over = [node.args[1].value]
            used |= {name: name for name in over if name in self.groups}
        return {name: used[name] for name in over} if used.keys() >= set(over) else {}

    def _reduction(self, node: Node, binding: Binding) -> Node:
        """A sum() or mean() written out."""
        over = self.summed_over(node, binding)
        if not over:
            self._expand(node.args[0], binding)  # a misspelt name is the likelier cause
            raise InputError(f"has a {node.value}() with no index to run over.", "Write it like sum(I[k]).")
        if math.prod(len(self.groups[group].members) for group in over.values()) > MAX_WORK / 10:
            raise InputError(
                f"has a sum of more than {MAX_WORK // 10:,} terms, the limit.", "Use fewer groups."
            )
        terms, weights = [], []
        for member in self.bindings(Declared(tuple(over), tuple(over.values()))):
            terms.append(self._expand(node.args[0], {**binding, **member}))
            weights.append(
                mul(*(self.groups[group].weights[position] for group, position in member.values()))
            )
        if node.value == "sum":
            return build("total", add(*terms))
        return div(build("total", add(*map(mul, weights, terms))), add(*weights))

    def _unknown(self, name: str) -> InputError:
        remedy = suggest(canonical(name), self.names.values(), "Declare it under [parameters].")
        if name == "e":
            remedy = "Write exp(x) for e^x, or declare e under [parameters]."
        elif factors := self._factors(canonical(name)[:24]):
            remedy = f'Did you mean "{"*".join(factors)}"?'
        return InputError(f'uses "{name}", which is not a state, parameter or definition.', remedy)

    def _factors(self, word: str) -> list[str]:
        """Declared names that, run together, spell `word`."""
        spelt: dict[int, list[str]] = {0: []}
        for start, end in combinations(range(len(word) + 1), 2):
            if start in spelt and word[start:end] in self.names:
                spelt.setdefault(end, [*spelt[start], self.names[word[start:end]]])
        return spelt.get(len(word), [])
