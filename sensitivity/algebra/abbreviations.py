"""Names for the sums that a set of formulas repeats."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from ..model.expression import Node, names_in, symbol, walk
from .writing import is_complement, symbols_in


class Abbreviations:
    """Called with one of the formulas, it gives the same with names in place of the repeated sums.

    A sum gets a name if it has only names that are `is_constant`, and is repeated in the `core` formulas or often
    in the `later` ones; the `uncounted` only use the names. `known` are the sums that the study has its own names
    for. The others are `letter` and a number, in the order in which they first occur. The symbols in `renamed`
    are replaced on the way.
    """

    def __init__(
        self,
        core: Sequence[Node],
        later: Sequence[Node],
        uncounted: Sequence[Node],
        *,
        known: Mapping[Node, str],
        letter: str,
        is_constant: Callable[[str], bool],
        renamed: Mapping[Node, Node],
    ) -> None:
        order, in_core = walk([*core, *later, *uncounted]), set(walk(core))
        uses, chosen = Counter([*core, *later]), set()
        for node in reversed(order):
            if node.op == "add" and all(map(is_constant, names_in(node))):
                size = symbols_in(node)
                is_repeated = uses[node] >= 2 and (node in in_core or uses[node] * size >= 8)
                if node in known or (is_repeated and not is_complement(node)):
                    chosen.add(node)
            for arg in node.args:
                uses[arg] += 1 if node in chosen else uses[node]
        self.named: dict[str, Node] = {}
        self._short: dict[Node, Node] = {}
        count = 0
        for node in order:
            short = renamed.get(node) or self._rebuilt(node)
            if node in chosen:
                count += node not in known
                name = known.get(node) or f"{letter}{count}"
                self.named[name], short = short, symbol(name)
            self._short[node] = short

    def __call__(self, formula: Node) -> Node:
        return self._short[formula]

    def _rebuilt(self, node: Node) -> Node:
        args = [self._short[arg] for arg in node.args]
        if node.op == "add":
            args = [term for arg in args for term in (arg.args if arg.op == "add" else [arg])]
        elif node.op == "mul":
            places = {symbol(name): place for place, name in enumerate(self.named)}

            def base(factor: Node) -> Node:
                return factor.args[0] if factor.op == "pow" else factor

            in_order = iter(
                sorted((arg for arg in args if base(arg) in places), key=lambda arg: places[base(arg)])
            )
            args = [next(in_order) if base(arg) in places else arg for arg in args]
        return Node(node.op, tuple(args), node.value)
