"""An SBML model as equations, definitions, parameters, an initial state and pulses.

A species stands for what its id means in SBML: a concentration, unless it has only substance units.
"""

import math
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...model.expression import (
    ONE,
    TIME,
    ZERO,
    Node,
    add,
    div,
    mul,
    names_in,
    neg,
    number,
    sub,
    substitute,
    symbol,
    tabulate,
    walk,
)
from ...model.parser import KEYWORDS
from .document import open_document, refuse
from .events import Events

_RESERVED = (*KEYWORDS, "t", "status")
_MAX_SIZE = 20_000


def read_sbml(path: Path) -> "Imported":
    try:
        return Imported(path)
    except InputError as error:
        raise InputError(error.cause, error.remedy, path, error.line) from None
    except RecursionError:
        raise InputError("has formulas that are nested too deeply.", "Simplify them.", path) from None


class Imported:
    def __init__(self, path: Path) -> None:
        self.warnings: list[str] = []
        self._document = open_document(path, self.warnings)  # owns the model's memory
        from .mathematics import Mathematics

        model = self._model = self._document.getModel()
        self.read = Mathematics(model)
        self.title: str = model.getName() or model.getId() or path.stem
        self.equations: dict[str, Node] = {}
        self.definitions: dict[str, Node] = {}
        self.initial: dict[str, Node] = {}
        self.parameters: dict[str, float] = {}
        self.descriptions: dict[str, str] = {}
        self.structural: set[str] = set()  # parameters that are sizes or stoichiometries
        # For each id that an event sets, the state that holds its value.
        self.overwritten: dict[str, str] = {}
        # For each concentration that is held as an amount, that state and the compartment's size.
        self.amounts: dict[str, tuple[str, Node]] = {}

        reactions = list(model.getListOfReactions())
        self._references = [
            (r, sign, s)
            for r in reactions
            for sign, side in ((-1, r.getListOfReactants()), (1, r.getListOfProducts()))
            for s in side
        ]
        self._rules = {rule.getVariable(): rule for rule in model.getListOfRules()}
        self._starts = {start.getSymbol(): start for start in model.getListOfInitialAssignments()}
        assigned = {
            a.getVariable() for event in model.getListOfEvents() for a in event.getListOfEventAssignments()
        }
        things = [*model.getListOfSpecies(), *model.getListOfParameters(), *model.getListOfCompartments()]
        things += [s for *_, s in self._references if s.isSetId()]
        self._things = {thing.getId(): thing for thing in things}
        if len(self._things | {r.getId(): r for r in reactions}) < len(things) + len(reactions):
            raise refuse("two elements with one id")
        for target in sorted({*self._rules, *self._starts, *assigned} - self._things.keys()):
            raise refuse(f'an assignment to the undeclared "{target}"')
        self._taken = {*self._things, *(r.getId() for r in reactions)}
        self._own = {id_: self.fresh(id_) if id_ in _RESERVED else id_ for id_ in sorted(self._taken)}
        self.species = [self._own[s.getId()] for s in model.getListOfSpecies()]
        for id_ in sorted(assigned):
            if id_ not in self._rules and self._own[id_] not in self.species:
                self.overwritten[self._own[id_]] = self.fresh(f"{id_}_now")
        self.names = {id_: symbol(self.overwritten.get(own, own)) for id_, own in self._own.items()}
        for id_, thing in self._things.items():
            self._declare(id_, thing)
        for reaction in reactions:
            self._rate(reaction)
        self._flows()
        self._settle_starts()
        self._follow_sizes(assigned)
        if self.amounts:
            self._settle_starts()
        self.pulses = Events(self, list(model.getListOfEvents())).pulses()
        if not self.equations:
            raise refuse("no species or rate rule, and so nothing that changes")
        self._require_finite()

    def fresh(self, name: str) -> str:
        while name in self._taken or name in _RESERVED:
            name += "_"
        self._taken.add(name)
        return name

    def _declare(self, id_: str, thing: Any) -> None:
        name, rule = self._own[id_], self._rules.get(id_)
        if thing.getName() not in ("", id_):
            self.descriptions[name] = thing.getName()
        if rule is not None and rule.isAssignment():
            self.definitions[name] = self.read(rule, self.names)
            return
        start = self.read(self._starts[id_], self.names) if id_ in self._starts else self._value(thing)
        if rule is not None or name in self.species:
            self.equations[name] = self.read(rule, self.names) if rule is not None else ZERO
            self.initial[name] = start
            return
        if start.op == "num":
            self.parameters[name] = start.value
            self.structural |= {name} if thing.getElementName() != "parameter" else set()
        else:
            self.definitions[name] = start
        if name in self.overwritten:
            self.equations[self.overwritten[name]], self.initial[self.overwritten[name]] = ZERO, symbol(name)

    def _value(self, thing: Any) -> Node:
        kind = thing.getElementName()
        if kind == "species":
            by_amount = thing.isSetInitialAmount()
            value = (
                thing.getInitialAmount()
                if by_amount
                else thing.getInitialConcentration()
                if thing.isSetInitialConcentration()
                else math.nan
            )
        elif kind == "compartment":
            value = thing.getSize() if thing.isSetSize() else 1
            if not thing.isSetSize() and thing.getSpatialDimensionsAsDouble() != 0:
                self.warnings.append(f"The compartment {thing.getId()} has no size, so it is given 1.")
        elif kind == "speciesReference":
            value = thing.getStoichiometry() / thing.getDenominator()
        else:
            value = thing.getValue() if thing.isSetValue() else math.nan
        if not math.isfinite(value):
            raise refuse(f"no finite value for the {kind} {thing.getId() or thing.getSpecies()}", thing)
        if kind != "species" or by_amount == thing.getHasOnlySubstanceUnits():
            return number(value)
        return (div if by_amount else mul)(number(value), self._size(thing))

    def _size(self, species: Any) -> Node:
        compartment = self._model.getCompartment(species.getCompartment())
        if compartment is None:
            raise refuse(f"no compartment for the species {species.getId()}", species)
        # Before Level 3, a compartment without dimensions has no size.
        is_point = compartment.getLevel() < 3 and compartment.getSpatialDimensions() == 0
        return ONE if is_point else self.names[compartment.getId()]

    def _rate(self, reaction: Any) -> None:
        law, names = reaction.getKineticLaw(), dict(self.names)
        for local in map(law.getParameter, range(law.getNumParameters())):
            name = self.fresh(f"{reaction.getId()}_{local.getId()}")
            self.parameters[name], names[local.getId()] = self._value(local).value, symbol(name)
        self.definitions[self._own[reaction.getId()]] = self.read(law, names)

    def _flows(self) -> None:
        terms: dict[str, list[Node]] = {}
        for reaction, sign, reference in self._references:
            if self._own.get(reference.getSpecies()) not in self.species:
                raise refuse(f'the undeclared species "{reference.getSpecies()}"', reference)
            if reference.isSetStoichiometryMath():
                count = self.read(reference.getStoichiometryMath(), self.names)
            else:
                count = self.names[reference.getId()] if reference.isSetId() else self._value(reference)
            flow = mul(count, self.names[reaction.getId()])
            terms.setdefault(reference.getSpecies(), []).append(flow if sign > 0 else neg(flow))
        for id_, flows in terms.items():
            species = self._things[id_]
            if species.getBoundaryCondition():
                continue
            if id_ in self._rules or species.getConstant():
                raise refuse(
                    f"reactions that change {id_}, a species that is constant or has a rule", species
                )
            factor = species.getConversionFactor() or self._model.getConversionFactor()
            if factor and factor not in self.names:
                raise refuse(f'the undeclared conversion factor "{factor}"', species)
            rate = mul(self.names[factor] if factor else ONE, add(*flows))
            self.equations[self._own[id_]] = (
                rate if species.getHasOnlySubstanceUnits() else div(rate, self._size(species))
            )

    def _settle_starts(self) -> None:
        """An initial assignment uses the values at time 0, however those change later."""
        started = {self._own[id_] for id_ in self._starts}
        constants = (started & self.definitions.keys()) - self.amounts.keys()
        known: dict[str, Node | None] = {TIME.value: ZERO}

        def at_start(node: Node) -> Node:
            result = substitute([node], {symbol(name): value(name) for name in names_in(node)})[0]
            if result.size > _MAX_SIZE:
                raise refuse(f"an initial value of over {_MAX_SIZE:,} parts")
            return result

        def value(name: str) -> Node:
            if name not in known:
                known[name] = None
                source = self.initial.get(name) or self.definitions.get(name)
                settled = at_start(source) if source else None
                if name in constants and settled:
                    self.definitions[name] = source = settled
                known[name] = symbol(name) if name not in self.initial and settled is source else settled
            if (found := known[name]) is None:
                raise refuse(f"circular rules or initial assignments for {name}")
            return found

        self.initial = {name: value(name) for name in self.initial}
        for name in list(self.definitions):
            value(name)

    def _require_finite(self) -> None:
        """A study has no way to write such a number, and would read `inf` as a name."""
        formulas = [*self.equations.items(), *self.definitions.items(), *self.initial.items()]
        formulas += [(name, number(value)) for name, value in self.parameters.items()]
        formulas += [change for _, _, changes in self.pulses for change in changes.items()]
        for name, formula in formulas:
            if any(part.op == "num" and not math.isfinite(part.value) for part in walk([formula])):
                raise refuse(f"a formula for {name} that works out as infinite or undefined")

    def written_out(self, node: Node) -> Node:
        while used := names_in(node) & self.definitions.keys():
            node = substitute([node], {symbol(name): self.definitions[name] for name in used})[0]
        return node

    def is_constant(self, node: Node) -> bool:
        return names_in(self.written_out(node)) <= self.parameters.keys()

    def baseline(self, node: Node) -> float:
        return float(tabulate([self.written_out(node)], self.parameters, 1)[0, 0])

    def _follow_sizes(self, assigned: set[str]) -> None:
        """When a compartment is resized, its species keep their amounts, and so their concentrations change."""
        for species in self._model.getListOfSpecies():
            name, size = self._own[species.getId()], self._size(species)
            if species.getHasOnlySubstanceUnits() or name in self.definitions or self.is_constant(size):
                continue
            has_rule, rate = species.getId() in self._rules, self.equations[name]
            growth = mul(symbol(name), self.equations.get(size.value, ZERO))
            if size.value in self.equations and species.getCompartment() not in assigned:
                if not has_rule:
                    self.equations[name] = sub(rate, div(growth, size))
                continue
            # This size can jump, so the state is the amount, which does not.
            amount = self.fresh(f"{name}_amount")
            gain = rate.args[0] if rate.op == "div" and rate.args[1] is size else mul(rate, size)
            self.amounts[name] = amount, size
            self.equations[amount] = add(gain, growth) if has_rule else gain
            self.initial[amount] = mul(self.initial.pop(name), size)
            del self.equations[name]
            if has_rule and size.value in self.definitions:
                self.warnings.append(
                    f"{name} has a rate rule, and an assignment rule resizes its compartment {size.value}. "
                    f"As in libroadrunner, {name} is also diluted as {size.value} grows. If the rate rule already "
                    f"gives the whole change in concentration, as the SBML specification reads it, give {size.value} "
                    "a rate rule instead."
                )
        self.definitions |= {name: div(symbol(amount), size) for name, (amount, size) in self.amounts.items()}
