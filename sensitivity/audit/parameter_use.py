"""Varied parameters that a study never uses, or uses only until a pulse overwrites them."""

from collections.abc import Mapping

from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.equations import overwritten_by_pulses
from ..model.expression import Node, names_in, number, tabulate
from ..model.system import Model
from ..model.variants import variants_in
from ..study.equation_spec import EquationSpec


def overwritten_parameters(spec: EquationSpec) -> list[Diagnostic]:
    """A warning, if varied parameters only give the start of a constant which a pulse later replaces."""
    model = spec.model
    pulse_values = [node for pulse in model.pulses for node in pulse.changes.values()]
    used_later = names_in(*model.rates.values(), *pulse_values, *_of_triggered(model))
    until: dict[str, float | None] = {}
    for state, start in model.initial.items():
        times_replaced = [pulse.first for pulse in model.pulses if _replaces(pulse.changes, state)]
        is_replaced = times_replaced or any(_replaces(pulse.changes, state) for pulse in model.triggered)
        if is_replaced and model.rates[state] is number(0):
            time = tabulate(times_replaced, spec.inputs.baseline, 1).min() if times_replaced else None
            only_at_start = names_in(start) - used_later
            until |= {name: time for name in spec.inputs.space.names if name in only_at_start}
    return [overwritten_by_pulses(until)] if until else []


def _replaces(changes: Mapping[str, Node], state: str) -> bool:
    return state in changes and state not in names_in(changes[state])


def idle_parameters(spec: EquationSpec) -> list[str]:
    """The parameters that are varied, although nothing in the study uses them. The dummy is meant to be one."""
    asked = [*spec.outputs.values(), *spec.inputs.constraints.values()]
    models = [spec.model, *(variant.model for variant in variants_in(asked))]
    used = names_in(*asked, *(node for model in models for node in _expressions(model)))
    return [name for name in spec.inputs.space.names if name not in used and name != "dummy"]


def _expressions(model: Model) -> list[Node]:
    """Every expression of the model."""
    nodes: list[Node | None] = [
        *model.rates.values(),
        *model.initial.values(),
        *model.noise.values(),
        model.timing.end,
        model.timing.period,
    ]
    for pulse in model.pulses:
        nodes += [pulse.first, pulse.every, *pulse.changes.values()]
    nodes += _of_triggered(model)
    if model.infection:
        nodes += model.infection.given.values()
    return [node for node in nodes if node is not None]


def _of_triggered(model: Model) -> list[Node]:
    return [node for pulse in model.triggered for node in (pulse.when, pulse.delay, *pulse.changes.values())]
