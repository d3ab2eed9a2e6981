"""SBML's initial assignments, which use the values at time 0, however those change later."""

from ...model.expression import TIME, ZERO, Node, names_in, substitute, symbol
from .refusal import refuse
from .translated import TranslatedModel

_MAX_SIZE = 20_000


def settle_starts(model: TranslatedModel, assigned: set[str]) -> None:
    """Writes the initial values in terms of parameters alone, and refuses circular rules.

    A definition among the `assigned` names, which have initial assignments, is rewritten in the same way.
    """
    constants = (assigned & model.definitions.keys()) - model.amounts.keys()
    known: dict[str, Node] = {TIME.value: ZERO}
    begun: set[str] = set()

    def value_at_start(name: str) -> Node:
        if name not in known:
            if name in begun:
                raise refuse(f"circular rules or initial assignments for {name}")
            begun.add(name)
            known[name] = work_out(name)
        return known[name]

    def work_out(name: str) -> Node:
        formula = model.initial.get(name) or model.definitions.get(name)
        if formula is None:  # a parameter
            return symbol(name)
        settled = substitute([formula], {symbol(used): value_at_start(used) for used in names_in(formula)})[0]
        if settled.size > _MAX_SIZE:
            raise refuse(f"an initial value of over {_MAX_SIZE:,} parts")
        if name in constants:
            model.definitions[name] = settled
        # A definition that never changes can still go by its name.
        is_constant_definition = name not in model.initial and (name in constants or settled is formula)
        return symbol(name) if is_constant_definition else settled

    model.initial = {name: value_at_start(name) for name in model.initial}
    for name in list(model.definitions):
        value_at_start(name)
