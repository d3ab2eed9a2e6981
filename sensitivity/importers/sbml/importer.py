"""An SBML file as a draft, with the parameters that should not be varied held fixed."""

from pathlib import Path

from ...diagnostics import sbml as messages
from ...model.expression import Node, names_in, symbol
from ..draft import DraftParameter, ModelDraft
from .translated import TranslatedModel
from .translation import translate

_SWITCH_VALUES = (0, 1)


def import_sbml(path: Path) -> ModelDraft:
    """Raises InputError for a file that is not valid SBML, or that cannot be imported exactly."""
    model = translate(path)
    switches = [name for name, value in model.parameters.items() if value in _SWITCH_VALUES]
    constant_rules = _make_parameters_of_picked_numbers(model, set(switches))
    fixed_warnings = []
    if plain_switches := [name for name in switches if name not in model.held]:
        fixed_warnings.append(messages.switches_held_fixed(plain_switches))
    if constant_rules:
        fixed_warnings.append(messages.rules_do_not_vary(constant_rules))
    return ModelDraft(
        language="SBML",
        file_name=path.name,
        title=model.title,
        states=tuple(model.subjects),
        equations=model.equations,
        parameters={name: _parameter(model, name) for name in model.parameters},
        initial=model.initial,
        definitions=model.definitions,
        pulses=tuple(model.pulses),
        word_for_state="species",
        comments=_comments(model),
        doubts=tuple(model.warnings),
        fixed_warnings=tuple(fixed_warnings),
    )


def _parameter(model: TranslatedModel, name: str) -> DraftParameter:
    value, reason = model.parameters[name], model.held.get(name, "")
    if not reason and value in _SWITCH_VALUES:
        reason = "0 or 1, so perhaps a switch"
    return DraftParameter(value, description=model.descriptions.get(name, ""), fixed_because=reason)


def _comments(model: TranslatedModel) -> tuple[str, ...]:
    comments = ["Each species is a concentration, or an amount if the SBML gives it only substance units."]
    if model.overwritten:
        comments.append("A name ending in _now is the current value of a parameter that events overwrite.")
    if model.amounts:
        comments.append("A name ending in _amount is the amount of a species whose compartment is resized.")
    if sum(pulse.when is not None for pulse in model.pulses) > 1:
        comments.append("Pulses that fall at one instant act in the order written.")
    return tuple(comments)


def _make_parameters_of_picked_numbers(model: TranslatedModel, switches: set[str]) -> list[str]:
    """Where a rule only picks a number by switches, that number becomes a parameter, so that it can be varied.

    Returns the names of the other rules that use nothing but numbers and switches, and so cannot vary.
    """

    def with_parameter(name: str, formula: Node) -> Node:
        if formula.op == "if":
            condition, then, otherwise = formula.args
            if model.baseline(condition):
                return Node("if", (condition, with_parameter(name, then), otherwise))
            return Node("if", (condition, then, with_parameter(name, otherwise)))
        if formula.op != "num" or formula.value in _SWITCH_VALUES:
            return formula
        parameter = model.new_name(f"{name}_value")
        model.parameters[parameter] = formula.value
        return symbol(parameter)

    constant_rules = []
    for name, rule in model.definitions.items():
        if names_in(rule) <= switches:
            model.definitions[name] = with_parameter(name, rule)
            if model.definitions[name] is rule and model.baseline(rule) not in _SWITCH_VALUES:
                constant_rules.append(name)
    return constant_rules
