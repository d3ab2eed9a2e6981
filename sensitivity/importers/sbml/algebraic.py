"""SBML's algebraic rules as definitions, where each can be solved for a quantity in which it is linear."""

from typing import Any

from ...errors import listed
from ...model.calculus import tangent
from ...model.expression import (
    ONE,
    ZERO,
    Node,
    add,
    dependents,
    div,
    names_in,
    neg,
    number,
    substitute,
    symbol,
)
from ..draft import written_out
from .refusal import refuse
from .translated import TranslatedModel


def solve_rules(model: TranslatedModel, rules: list[tuple[Any, Node]], unknowns: list[str]) -> None:
    """Defines the `unknowns`, by elimination. Each rule comes with the formula that it holds at zero."""
    if len(unknowns) != len(rules):
        wanted = listed(unknowns) if unknowns else "nothing"
        raise refuse(f"{len(rules)} algebraic rule(s) that must determine {wanted}", rules[0][0])
    rules, unknowns = list(rules), list(unknowns)
    while rules:
        # Only what hides an unknown is written out, so that the rest keeps its names.
        hiding = {
            name: formula
            for name, formula in model.definitions.items()
            if not names_in(model.written_out(formula)).isdisjoint(unknowns)
        }
        rules = [(rule, written_out(formula, hiding)) for rule, formula in rules]
        rules.sort(key=lambda pair: len(names_in(pair[1]).intersection(unknowns)))
        rule, formula = rules.pop(0)
        for name in unknowns:
            if solution := _solved(formula, symbol(name)):
                model.definitions[name] = solution
                unknowns.remove(name)
                break
        else:
            raise refuse(f"an algebraic rule that is not linear in {listed(unknowns)}", rule)


def _solved(formula: Node, unknown: Node) -> Node | None:
    """The value of the unknown at which the formula is zero, if the formula is linear in it."""
    (slope,) = tangent([formula], {unknown: ONE})
    holders = dependents([formula], [unknown]) - {unknown}
    is_arithmetic = all(node.op in ("add", "neg", "mul", "div") for node in holders)
    if slope is ZERO or not is_arithmetic or unknown.value in names_in(slope):
        return None
    (rest,) = substitute([formula], {unknown: ZERO})
    if slope is number(-1):
        return rest
    return div(add(*map(neg, rest.args if rest.op == "add" else [rest])), slope)
