"""Exact derivatives of expressions, and the error bounds that follow from them."""

import math
import sys
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from .expression import (
    ONE,
    TIME,
    ZERO,
    Node,
    Point,
    add,
    build,
    div,
    mul,
    neg,
    number,
    sub,
    symbol,
    tabulate,
    walk,
)

Key = TypeVar("Key", bound=Hashable)


def partial(node: Node, position: int) -> Node:
    """The derivative of a node with respect to one of its operands."""
    args = node.args
    x = args[0]
    match node.op:
        case "add" | "total":
            return ONE
        case "neg":
            return number(-1)
        case "mul":
            return mul(*args[:position], *args[position + 1 :])
        case "div":
            return neg(div(node, args[1])) if position else div(ONE, args[1])
        case "pow" if position:
            return build("if", build("==", x, ZERO), ZERO, mul(node, build("log", x)))
        case "pow":
            return mul(args[1], build("pow", x, sub(args[1], ONE)))
        case "exp":
            return node
        case "log":
            return div(ONE, x)
        case "log10":
            return div(number(1 / math.log(10)), x)
        case "sqrt":
            return div(number(0.5), node)
        case "sin":
            return build("cos", x)
        case "cos":
            return neg(build("sin", x))
        case "tan":
            return add(ONE, mul(node, node))
        case "tanh":
            return sub(ONE, mul(node, node))
        case "asin" | "acos":
            return div(number(1 if node.op == "asin" else -1), build("sqrt", sub(ONE, mul(x, x))))
        case "atan":
            return div(ONE, add(ONE, mul(x, x)))
        case "abs":
            return build("if", build("<", x, ZERO), number(-1), ONE)
        case "min" | "max":
            first = build("<=" if node.op == "min" else ">=", *args)
            return build("not", first) if position else first
    return ZERO  # steps: comparisons, logic, floor and ceil


def derivatives(roots: Sequence[Node], seeds: Mapping[Node, Mapping[Key, Node]]) -> list[dict[Key, Node]]:
    """Sparse forward differentiation: `seeds[x][d]` is the rate of x along direction d.

    Returns each root's rate along each direction, where it is not identically zero.
    """
    rates: dict[Node, dict[Key, Node]] = {}
    for node in walk(roots, seeds.__contains__):
        if node in seeds:
            rates[node] = dict(seeds[node])
            continue
        terms: dict[Key, list[Node]] = defaultdict(list)
        if node.op == "if":
            # Selecting, not multiplying by 0 or 1, keeps an undefined unused branch out of the result.
            yes, no = rates[node.args[1]], rates[node.args[2]]
            for key in yes | no:
                terms[key].append(build("if", node.args[0], yes.get(key, ZERO), no.get(key, ZERO)))
        else:
            for position, arg in enumerate(node.args):
                if rates[arg]:
                    slope = partial(node, position)
                    for key, rate in rates[arg].items():
                        terms[key].append(mul(slope, rate))
        rates[node] = {key: rate for key, parts in terms.items() if (rate := add(*parts)) is not ZERO}
    return [rates[root] for root in roots]


def tangent(roots: Sequence[Node], direction: Mapping[Node, Node]) -> list[Node]:
    """The rate of each root as each symbol in `direction` moves at its given rate."""
    seeds = {node: {0: rate} for node, rate in direction.items()}
    return [rates.get(0, ZERO) for rates in derivatives(roots, seeds)]


def slopes(roots: Sequence[Node], values: Point, directions: Mapping[str, np.ndarray]) -> np.ndarray:
    """Derivatives at one point: a row for each root, and a column for each entry of the `directions`."""
    rates = tangent(roots, {symbol(name): symbol(f"@along {name}") for name in directions})
    along = {f"@along {name}": rate for name, rate in directions.items()}
    return tabulate(rates, {**values, **along}, max(map(len, directions.values()), default=0)).T


def error_bounds(roots: Sequence[Node], errors: Mapping[Node, Node]) -> list[Node]:
    """First-order bounds on each root, from the `errors` of its symbols and from rounding on the way."""
    rounding = number(sys.float_info.epsilon)
    bounds: dict[Node, Node] = {}
    for node in walk(roots):
        if node.op == "if":
            bounds[node] = build("if", node.args[0], bounds[node.args[1]], bounds[node.args[2]])
        elif node.args:
            carried = [mul(build("abs", partial(node, i)), bounds[arg]) for i, arg in enumerate(node.args)]
            bounds[node] = add(*carried, mul(rounding, build("abs", node)))
        else:
            bounds[node] = errors.get(node, ZERO)
    return [bounds[root] for root in roots]


def along_trajectory(roots: Sequence[Node], rates: Mapping[str, Node]) -> list[Node]:
    """d/dt of each expression, as the states move at their `rates`."""
    return tangent(roots, {TIME: ONE} | {symbol(state): rate for state, rate in rates.items()})
