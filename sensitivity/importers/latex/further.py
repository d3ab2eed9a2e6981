"""What a manuscript adds to a model that is given elsewhere: values, initial values and formulas."""

from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model.expression import TIME, Node, number, symbol
from ..draft import DraftParameter, DraftValues
from .cursor import Setting
from .duration import end_of
from .evidence import Evidence
from .facts import Fact
from .formulas import formula_of
from .limits import LimitError
from .manuscript import Manuscript
from .parameters import label_of_parameter, parameter_of
from .resolution import with_leaves
from .scope import Call, Scope, leaves_in, symbol_of
from .symbols import R_0, Role, Symbol
from .tokens import shown

_TIME = Symbol("t")


def values_of(manuscript: Manuscript) -> DraftValues:
    evidence = Evidence(manuscript, None)
    valued = frozenset(own for own, facts in manuscript.facts.items() if evidence.values(facts))
    scope = Scope(
        frozenset(),
        _TIME,
        manuscript.indices,
        manuscript.doubt,
        declared=frozenset(manuscript.facts),
        valued=valued,
        constants=valued,
    )
    parameters: dict[str, DraftParameter] = {}
    initial: dict[str, Node] = {}
    definitions: dict[str, Node] = {}
    for own, facts in manuscript.facts.items():
        if own.is_starred or own == _TIME:
            continue
        if own not in valued and (formula := _definition(own, facts, scope)):
            definitions[own.name()] = formula
        elif own in valued or any(fact.in_table for fact in facts):
            parameter = parameter_of(own, facts, facts[0].line, evidence)
            if own.role is not Role.START:
                parameters.setdefault(
                    own.name(), replace(parameter, label=label_of_parameter(own, own.name()))
                )
            elif parameter.value is not None:
                initial[own.plain.name()] = parameter.arithmetic or number(parameter.value)
    return DraftValues(
        file_name=manuscript.source.path.name,
        parameters=parameters,
        initial=initial,
        definitions=definitions,
        end=end_of(manuscript, evidence, _TIME, ()),
        doubts=tuple(manuscript.doubts),
    )


def _definition(name: Symbol, facts: list[Fact], scope: Scope) -> Node | None:
    """The name's one formula that is stated outright. A function's arguments keep the names that they have here."""
    stated = [fact for fact in facts if fact.formula and not (fact.is_supposed or fact.is_of_analysis)]
    if not stated or name.role is not Role.VALUE or name.primes or replace(name, accents=()) == R_0:
        return None
    fact = stated[0]
    is_the_only = len({shown(own.formula).replace(" ", "") for own in stated}) == 1
    formula = _named(name, fact, scope) if is_the_only and not fact.target.is_inverted else None
    if not formula:
        scope.doubt(fact.line, messages.formula_not_used(str(name), shown(fact.formula)))
    return formula


def _named(name: Symbol, fact: Fact, scope: Scope) -> Node | None:
    """None if it cannot be read, uses the name itself, or calls a function at more than a name, as I(t - τ) does."""
    try:
        scope = replace(scope, states=frozenset(fact.target.formals) - {_TIME})
        formula = formula_of(fact.formula, fact.line, scope, Setting(fact.bindings))
    except LimitError:
        raise
    except InputError:
        return None
    leaves = leaves_in(formula)
    arguments = [argument for leaf in leaves if isinstance(leaf, Call) for argument in leaf.arguments]
    if name in map(symbol_of, leaves) or any(
        own is not TIME and own.value not in scope.states for own in arguments
    ):
        return None
    return with_leaves(formula, {leaf: symbol(symbol_of(leaf).name()) for leaf in leaves})
