"""An SBML model as equations, definitions, parameters, an initial state and pulses.

A species stands for what its id means in SBML: a concentration, unless it has only substance units.
libsbml has no type annotations, so its elements are `Any`.
"""

import math
from pathlib import Path
from typing import Any, NamedTuple

from ...diagnostics import sbml as messages
from ...model.calculus import along_trajectory
from ...model.expression import ONE, ZERO, Node, add, div, mul, names_in, neg, number, sub, symbol, walk
from .algebraic import solve_rules
from .document import open_document
from .events import pulses_of, read_event
from .refusal import refuse
from .starts import settle_starts
from .translated import RESERVED, Amount, TranslatedModel


def translate(path: Path) -> TranslatedModel:
    """Reads an SBML file. What cannot be translated exactly is refused by name."""
    warnings: list[str] = []
    document = open_document(path, warnings)  # it owns the memory of its elements, and must outlive them
    sbml = document.getModel()
    model = TranslatedModel(sbml.getName() or sbml.getId() or path.stem, warnings)
    _Translator(sbml, model).translate()
    model.subjects = list(model.species or model.equations or model.definitions or model.parameters)
    if not model.subjects:
        raise refuse("no species, parameter or compartment")
    if not model.equations:
        state = model.new_name("constant")
        model.equations[state] = model.initial[state] = ZERO
        warnings.append(messages.nothing_changes(state))
    _require_finite(model)
    return model


class _Participant(NamedTuple):
    """A species' part in a reaction."""

    reaction: Any
    reference: Any
    is_product: bool


class _Translator:
    def __init__(self, sbml: Any, model: TranslatedModel) -> None:
        from .mathematics import Mathematics  # it imports libsbml, which is optional

        self._sbml, self._model, self._read = sbml, model, Mathematics(sbml, self._rate_of)
        self._reactions = list(sbml.getListOfReactions())
        self._participants: list[_Participant] = []
        for reaction in self._reactions:
            self._participants += [
                _Participant(reaction, own, False) for own in reaction.getListOfReactants()
            ]
            self._participants += [_Participant(reaction, own, True) for own in reaction.getListOfProducts()]
        self._rules = {rule.getVariable(): rule for rule in sbml.getListOfRules() if not rule.isAlgebraic()}
        self._starts = {start.getSymbol(): start for start in sbml.getListOfInitialAssignments()}
        self._set_by_events = {
            assignment.getVariable()
            for event in sbml.getListOfEvents()
            for assignment in event.getListOfEventAssignments()
        }
        self._quantities = self._find_quantities()
        self._names: dict[str, str] = {}  # for each id, its name in the study
        self._rates: dict[str, str] = {}  # for each name that rateOf() is taken of, the name of that rate

    def translate(self) -> None:
        model = self._model
        self._choose_names()
        algebraic = [
            (rule, self._formula(rule)) for rule in self._sbml.getListOfRules() if rule.isAlgebraic()
        ]
        unknowns = self._left_to_algebra(names_in(*(formula for _, formula in algebraic)))
        for id_, quantity in self._quantities.items():
            if id_ not in unknowns:
                self._declare(id_, quantity)
        for reaction in self._reactions:
            self._define_rate(reaction)
        self._add_flows()
        if algebraic:
            solve_rules(model, algebraic, [self._names[id_] for id_ in unknowns])
        events = [own for own in self._sbml.getListOfEvents() if own.getNumEventAssignments()]
        events = [read_event(own, model, self._formula) for own in events]
        assigned = {self._names[id_] for id_ in self._starts if id_ not in unknowns}
        settle_starts(model, assigned)
        self._follow_sizes()
        model.definitions |= {rate: self._rate_of_change(name) for name, rate in self._rates.items()}
        if model.amounts or self._rates:
            settle_starts(model, assigned)
        model.pulses = pulses_of(events, model)

    def _find_quantities(self) -> dict[str, Any]:
        """The species, parameters, compartments and named stoichiometries, by their ids."""
        sbml = self._sbml
        elements = [*sbml.getListOfSpecies(), *sbml.getListOfParameters(), *sbml.getListOfCompartments()]
        elements += [own.reference for own in self._participants if own.reference.isSetId()]
        ids = [element.getId() for element in [*elements, *self._reactions]]
        if len(set(ids)) < len(ids):
            raise refuse("two elements with one id")
        quantities = {element.getId(): element for element in elements}
        if undeclared := {*self._rules, *self._starts, *self._set_by_events} - quantities.keys():
            raise refuse(f'an assignment to the undeclared "{min(undeclared)}"')
        return quantities

    def _choose_names(self) -> None:
        """Each id is its own name, unless a study reserves it. A parameter that events set also gets a state."""
        model = self._model
        ids = sorted([*self._quantities, *(reaction.getId() for reaction in self._reactions)])
        model.taken.update(ids)
        self._names = {id_: model.new_name(id_) if id_ in RESERVED else id_ for id_ in ids}
        model.species = [self._names[species.getId()] for species in self._sbml.getListOfSpecies()]
        for id_ in sorted(self._set_by_events):
            if id_ not in self._rules and self._names[id_] not in model.species:
                model.overwritten[self._names[id_]] = model.new_name(f"{id_}_now")
        model.symbols = {id_: symbol(model.overwritten.get(name, name)) for id_, name in self._names.items()}

    def _formula(self, element: Any) -> Node:
        return self._read(element, self._model.symbols)

    def _left_to_algebra(self, used: set[str]) -> list[str]:
        """The ids, of those names, that may change although no reaction, event or other rule changes them."""
        species = {own.reference.getSpecies() for own in self._participants} & self._quantities.keys()
        reacting = {id_ for id_ in species if not self._quantities[id_].getBoundaryCondition()}
        changed = {*reacting, *self._rules, *self._set_by_events}
        return [
            id_
            for id_, quantity in self._quantities.items()
            if self._names[id_] in used and id_ not in changed and not quantity.getConstant()
        ]

    def _rate_of(self, name: str) -> Node:
        """The name of a rate of change, which is defined once the equations are complete."""
        if name not in self._rates:
            self._rates[name] = self._model.new_name(f"{name}_rate")
        return symbol(self._rates[name])

    def _rate_of_change(self, name: str) -> Node:
        model = self._model
        formula = model.written_out(symbol(name))
        if not names_in(formula).isdisjoint(self._rates.values()):
            raise refuse(f"rateOf({name}), where {name} itself depends on a rateOf()")
        return along_trajectory([formula], model.equations)[0]

    def _declare(self, id_: str, quantity: Any) -> None:
        """Makes it a definition, a state or a parameter."""
        model, name, rule = self._model, self._names[id_], self._rules.get(id_)
        if quantity.getName() not in ("", id_):
            model.descriptions[name] = quantity.getName()
        if rule is not None and rule.isAssignment():
            model.definitions[name] = self._formula(rule)
            return
        start = self._formula(self._starts[id_]) if id_ in self._starts else self._stated_value(quantity)
        if rule is not None or name in model.species:
            model.equations[name] = self._formula(rule) if rule is not None else ZERO
            model.initial[name] = start
            return
        if start.op == "num":
            model.parameters[name] = start.value
            if quantity.getElementName() != "parameter":
                model.held[name] = "a size or a stoichiometry"
        else:
            model.definitions[name] = start
        if state := model.overwritten.get(name):
            model.equations[state] = ZERO
            model.initial[state] = symbol(name)

    def _stated_value(self, element: Any) -> Node:
        """The value in the element's own attributes. A species' is converted to the units that its id stands for."""
        kind, value = element.getElementName(), self._stated_number(element)
        if not math.isfinite(value):
            raise refuse(f"no finite value for the {kind} {element.getId() or element.getSpecies()}", element)
        if kind != "species" or element.isSetInitialAmount() == element.getHasOnlySubstanceUnits():
            return number(value)
        if element.isSetInitialAmount():
            return div(number(value), self._size(element))
        return mul(number(value), self._size(element))

    def _stated_number(self, element: Any) -> float:
        """NaN if the element states none."""
        match element.getElementName():
            case "species" if element.isSetInitialAmount():
                return element.getInitialAmount()
            case "species":
                return element.getInitialConcentration() if element.isSetInitialConcentration() else math.nan
            case "compartment" if element.isSetSize():
                return element.getSize()
            case "compartment":
                if element.getSpatialDimensionsAsDouble() != 0:
                    self._model.warnings.append(messages.compartment_without_size(element.getId()))
                return 1
            case "speciesReference":
                return element.getStoichiometry() / element.getDenominator()
            case _:
                return element.getValue() if element.isSetValue() else math.nan

    def _size(self, species: Any) -> Node:
        """The size of the species' compartment."""
        compartment = self._sbml.getCompartment(species.getCompartment())
        if compartment is None:
            raise refuse(f"no compartment for the species {species.getId()}", species)
        # Before Level 3, a compartment without dimensions has no size.
        is_point = compartment.getLevel() < 3 and compartment.getSpatialDimensions() == 0
        return ONE if is_point else self._model.symbols[compartment.getId()]

    def _define_rate(self, reaction: Any) -> None:
        """The kinetic law becomes a definition, and its local parameters become the study's."""
        model, law = self._model, reaction.getKineticLaw()
        symbols = dict(model.symbols)
        for local in map(law.getParameter, range(law.getNumParameters())):
            name = model.new_name(f"{reaction.getId()}_{local.getId()}")
            model.parameters[name] = self._stated_value(local).value
            symbols[local.getId()] = symbol(name)
        model.definitions[self._names[reaction.getId()]] = self._read(law, symbols)

    def _add_flows(self) -> None:
        """Gives each species that reactions change the sum of their rates as its equation."""
        model = self._model
        flows: dict[str, list[Node]] = {}
        for reaction, reference, is_product in self._participants:
            if self._names.get(reference.getSpecies()) not in model.species:
                raise refuse(f'the undeclared species "{reference.getSpecies()}"', reference)
            flow = mul(self._stoichiometry(reference), model.symbols[reaction.getId()])
            flows.setdefault(reference.getSpecies(), []).append(flow if is_product else neg(flow))
        for id_, terms in flows.items():
            species = self._quantities[id_]
            if species.getBoundaryCondition():
                continue
            if id_ in self._rules or species.getConstant():
                raise refuse(
                    f"reactions that change {id_}, a species that is constant or has a rule", species
                )
            factor = species.getConversionFactor() or self._sbml.getConversionFactor()
            if factor and factor not in model.symbols:
                raise refuse(f'the undeclared conversion factor "{factor}"', species)
            rate = mul(model.symbols[factor] if factor else ONE, add(*terms))
            if not species.getHasOnlySubstanceUnits():
                rate = div(rate, self._size(species))
            model.equations[self._names[id_]] = rate

    def _stoichiometry(self, reference: Any) -> Node:
        if reference.isSetStoichiometryMath():
            return self._formula(reference.getStoichiometryMath())
        if reference.isSetId():
            return self._model.symbols[reference.getId()]
        return self._stated_value(reference)

    def _follow_sizes(self) -> None:
        """When a compartment is resized, its species keep their amounts, and so their concentrations change."""
        model = self._model
        for species in self._sbml.getListOfSpecies():
            name, size = self._names[species.getId()], self._size(species)
            if species.getHasOnlySubstanceUnits() or name in model.definitions or model.is_constant(size):
                continue
            has_rule, rate = species.getId() in self._rules, model.equations[name]
            growth = mul(symbol(name), model.equations.get(size.value, ZERO))
            if size.value in model.equations and species.getCompartment() not in self._set_by_events:
                if not has_rule:
                    model.equations[name] = sub(rate, div(growth, size))
                continue
            # This size can jump, so the state is the amount, which does not.
            amount = model.new_name(f"{name}_amount")
            gain = rate.args[0] if rate.op == "div" and rate.args[1] is size else mul(rate, size)
            model.amounts[name] = Amount(amount, size)
            model.equations[amount] = add(gain, growth) if has_rule else gain
            model.initial[amount] = mul(model.initial.pop(name), size)
            del model.equations[name]
            if has_rule and size.value in model.definitions:
                model.warnings.append(messages.rate_rule_is_diluted(name, size.value))
        for name, (amount, size) in model.amounts.items():
            model.definitions[name] = div(symbol(amount), size)


def _require_finite(model: TranslatedModel) -> None:
    """A study has no way to write an infinite or undefined number, and would read `inf` as a name."""
    formulas = [*model.equations.items(), *model.definitions.items(), *model.initial.items()]
    formulas += [(name, number(value)) for name, value in model.parameters.items()]
    formulas += [change for pulse in model.pulses for change in pulse.changes.items()]
    formulas += [(own.label, part) for own in model.pulses for part in (own.when or ZERO, own.delay)]
    for name, formula in formulas:
        if any(part.op == "num" and not math.isfinite(part.value) for part in walk([formula])):
            raise refuse(f"a formula for {name} that works out as infinite or undefined")
