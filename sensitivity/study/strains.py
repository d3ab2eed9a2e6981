"""The compartments that R0(…) and invasion(…) are given must hold one whole infection."""

from collections.abc import Collection

from ..errors import InputError, listed
from ..model.expression import Node
from ..model.output_functions import states_of
from ..model.scope import Scope
from ..model.strains import Strains
from ..model.system import Model

_LONGEST_CALL = 12  # names; a longer one is cut short in a message


def require_whole_infection(call: Node, scope: Scope, model: Model, zeros: Collection[str]) -> None:
    """Refuse a call of R0(…) or invasion(…) whose number would mean nothing. The parameters in `zeros` are 0."""
    strains, states = Strains(model, zeros), states_of(call)
    typed = _call(call.value, states, scope)
    if uninfected := [state for state in states if state not in strains.infected]:
        raise InputError(
            f"uses {typed}, but {scope.spelt(uninfected)[0]} is not an infected compartment.",
            f"Choose from {listed(scope.spelt(strains.infected))}, or add it to infection.compartments.",
        )
    if call.value == "invasion":
        # A resident that a parameter switches off is no mistake of the study's: it only cannot persist.
        if all(set(strain) <= set(states) for strain in Strains(model).all):
            raise InputError(
                f"uses {typed}, which leaves no other infection to invade.",
                "Name the compartments of one strain, or use R0.",
            )
        _require_residents(typed, states, strains, scope)
    elif states != strains.infected and (missing := sorted({*strains.on_cycles_with(states)} - {*states})):
        raise InputError(
            f"uses {typed}, but that infection also passes through {listed(scope.spelt(missing))}.",
            f"Name all of its compartments: {_call('R0', [*states, *missing], scope)}. For a part in "
            "isolation, give the output a set that makes the rates between the parts 0.",
        )


def _require_residents(typed: str, states: list[str], strains: Strains, scope: Scope) -> None:
    """The other infected states must be able to exist without these."""
    gaining = strains.gaining(states)
    if not gaining:
        return
    whole = strains.upstream(states)
    sources = listed(scope.spelt([state for state in whole if state not in states])) or "the others"
    if len(states) < len(whole) < len(strains.infected):
        remedy = f"Name every compartment that holds this infection: {_call('invasion', whole, scope)}."
    else:
        remedy = (
            "Name every compartment that holds this infection. If another one turns into it, as by mutation, "
            "give the output a set that makes that rate 0."
        )
    raise InputError(
        f"uses {typed}, but there is no equilibrium without it: {scope.spelt(gaining)[0]} gains from {sources}.",
        remedy,
    )


def _call(name: str, states: list[str], scope: Scope) -> str:
    names = scope.spelt(states)
    shown = names if len(names) <= _LONGEST_CALL else [*names[:_LONGEST_CALL], "…"]
    return f"{name}({', '.join(shown)})"
