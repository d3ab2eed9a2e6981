"""Expressions as a graph of shared, immutable nodes.

Equal subexpressions are one object, so a force of infection used by 196 equations is differentiated and
compiled once. SymPy takes seconds over such a model (`make bench`).
"""

import functools
import math
import operator
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar
from weakref import WeakValueDictionary

import numpy as np

Numbers = np.ndarray | float
Point = Mapping[str, Numbers]  # a value, or a column of values, for each symbol

FUNCTIONS: dict[str, np.ufunc] = {
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "tanh": np.tanh,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "abs": np.abs,
    "floor": np.floor,
    "ceil": np.ceil,
    "min": np.minimum,
    "max": np.maximum,
}
COMPARISONS: dict[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
LOGIC: dict[str, np.ufunc] = {"and": np.logical_and, "or": np.logical_or, "not": np.logical_not}


def _truth(test: np.ufunc) -> Callable[..., Numbers]:
    """1 or 0, but undefined where an operand is: a comparison must not turn a failure into a number."""
    return lambda *args: np.where(np.isnan(args[0]) | np.isnan(args[-1]), np.nan, test(*args))


OPERATIONS: dict[str, Callable[..., Numbers]] = {
    "add": lambda *args: functools.reduce(operator.add, args),
    "mul": lambda *args: functools.reduce(operator.mul, args),
    "neg": np.negative,
    "div": np.divide,
    "pow": np.power,
    "if": lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)),
    "total": lambda value: value,  # marks a sum over a group, which solvers treat as one unknown
    "pi": lambda: math.pi,
    **FUNCTIONS,
    **{name: _truth(test) for name, test in (COMPARISONS | LOGIC).items()},
}


class Node:
    """`op` is one of OPERATIONS, or "num", "sym", "index" (u[k]) or "call" (mean, endemic, ...).

    Two leaves carry an object as their value: "variant" (see `variants`) and "expanded" (see `scope`).
    """

    __slots__ = ("__weakref__", "args", "depth", "op", "size", "value")
    _known: ClassVar["WeakValueDictionary[tuple[object, ...], Node]"] = WeakValueDictionary()
    _lock = threading.Lock()
    op: str
    args: tuple["Node", ...]
    value: Any  # a float for "num"; a name for "sym", "index" and "call"; otherwise None
    depth: int
    size: int  # as if written out in full

    def __new__(cls, op: str, args: tuple["Node", ...] = (), value: object = None) -> "Node":
        key = (op, args, value)
        with cls._lock:
            node = cls._known.get(key)
            if node is None:
                node = cls._known[key] = super().__new__(cls)
                node.op, node.args, node.value = key
                node.depth = 1 + max([arg.depth for arg in args], default=0)
                node.size = 1 if op == "total" else 1 + sum([arg.size for arg in args])
        return node

    def __reduce__(self) -> tuple[type["Node"], tuple[object, ...]]:
        return Node, (self.op, self.args, self.value)

    def __repr__(self) -> str:
        return f"Node({self.op}, {self.value!r}, {len(self.args)} operands)"


def number(value: float) -> Node:
    return Node("num", (), float(value) + 0.0)  # adding 0.0 turns -0.0 into 0.0


def symbol(name: str) -> Node:
    return Node("sym", (), name)


ZERO, ONE = number(0), number(1)
TIME = symbol("@t")  # no name of a user's can start with @
R0 = Node("call", (), "R0")
RT = Node("call", (), "Rt")


def gathered(op: str, args: Sequence[Node]) -> Node:
    """The sum or product of one or more operands, with nothing worked out. A single one stands for itself."""
    return Node(op, tuple(args)) if len(args) > 1 else args[0]


def add(*terms: Node) -> Node:
    """The sum, with its numbers added up and put last."""
    constant = sum(term.value for term in terms if term.op == "num")
    rest = [term for term in terms if term.op != "num"]
    if constant:
        rest.append(number(constant))
    return gathered("add", rest) if rest else ZERO


def mul(*factors: Node) -> Node:
    """The product, with its numbers multiplied and put first."""
    if ZERO in factors:
        return ZERO
    constant = math.prod(factor.value for factor in factors if factor.op == "num")
    rest = [factor for factor in factors if factor.op != "num"]
    if constant != 1:
        rest.insert(0, number(constant))
    return gathered("mul", rest) if rest else ONE


def neg(node: Node) -> Node:
    return build("neg", node)


def sub(left: Node, right: Node) -> Node:
    return ZERO if left is right else add(left, neg(right))


def div(top: Node, bottom: Node) -> Node:
    return build("div", top, bottom)


def build(op: str, *args: Node) -> Node:
    """Apply an operation, working out constants, zeros and ones."""
    if op == "add":
        return add(*args)
    if op == "mul":
        return mul(*args)
    if all(arg.op == "num" for arg in args):
        with np.errstate(all="ignore"):
            return number(float(OPERATIONS[op](*(arg.value for arg in args))))
    if op == "neg" and args[0].op == "neg":
        return args[0].args[0]
    if op == "div" and (args[0] is ZERO or args[1] is ONE):
        return args[0]
    if op == "pow" and args[1] in (ZERO, ONE):
        return args[0] if args[1] is ONE else ONE
    if op == "if" and (args[0].op == "num" or args[1] is args[2]):
        return args[2] if args[0] is ZERO else args[1]
    return Node(op, args)


def walk(roots: Iterable[Node], stop: Callable[[Node], bool] | None = None) -> list[Node]:
    """Each node once, operands first. A node that `stop` accepts is listed, but not entered."""
    order: list[Node] = []
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(list(roots))]
    while stack:
        node, entered = stack.pop()
        if entered:
            order.append(node)
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            if not (stop and stop(node)):
                stack.extend([(arg, False) for arg in reversed(node.args)])
    return order


def names_in(*roots: Node) -> set[str]:
    """The names of the states, parameters and other symbols that the expressions use."""
    return {node.value for node in walk(roots) if node.op in ("sym", "index")}


def calls_in(*roots: Node) -> list[Node]:
    """The calls of output functions, such as peak(I), in the expressions; not those inside another call."""
    return [node for node in walk(roots, lambda node: node.op == "call") if node.op == "call"]


def dependents(roots: Iterable[Node], on: Iterable[Node]) -> set[Node]:
    """The nodes `on`, and every node under `roots` that uses one of them."""
    found = set(on)
    for node in walk(roots):
        if not found.isdisjoint(node.args):
            found.add(node)
    return found


def substitute(roots: Iterable[Node], changes: Mapping[Node, Node]) -> list[Node]:
    """The expressions, with each key of `changes` replaced by its value, and constants worked out."""
    roots = list(roots)
    new: dict[Node, Node] = {}
    for node in walk(roots, changes.__contains__):
        if node in changes:
            new[node] = changes[node]
            continue
        args = tuple([new[arg] for arg in node.args])
        if args == node.args:
            new[node] = node
        else:
            new[node] = build(node.op, *args) if node.op in OPERATIONS else Node(node.op, args, node.value)
    return [new[root] for root in roots]


def evaluate(roots: Iterable[Node], values: Point) -> list[Numbers]:
    """Numbers or arrays for `roots`, given one for each symbol. Undefined values come back as NaN."""
    roots = list(roots)
    known: dict[Node, Numbers] = {}
    with np.errstate(all="ignore"):
        for node in walk(roots):
            if node.op == "num":
                known[node] = node.value
            elif node.op == "sym":
                known[node] = values[node.value]
            else:
                known[node] = OPERATIONS[node.op](*[known[arg] for arg in node.args])
    return [known[root] for root in roots]


def tabulate(roots: Iterable[Node], values: Point, rows: int) -> np.ndarray:
    """`evaluate`, as a matrix with a column for each root."""
    columns = evaluate(roots, values)
    table = np.empty((rows, len(columns)))
    for position, column in enumerate(columns):
        table[:, position] = column
    return table
