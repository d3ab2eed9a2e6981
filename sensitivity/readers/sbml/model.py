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
)
from ...model.parser import KEYWORDS
from .document import open_document, refuse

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
        self._read = Mathematics(model)
        self.title: str = model.getName() or model.getId() or path.stem
        self.equations: dict[str, Node] = {}
        self.definitions: dict[str, Node] = {}
        self.initial: dict[str, Node] = {}
        self.parameters: dict[str, float] = {}
        self.descriptions: dict[str, str] = {}
        self.structural: set[str] = set()  # parameters that are sizes or stoichiometries
        self.overwritten: dict[
            str, str
        ] = {}  # for each id that an event sets, the state that holds its value
        self.pulses: list[tuple[str, Node, dict[str, Node]]] = []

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
        self._names = {id_: symbol(self.overwritten.get(own, own)) for id_, own in self._own.items()}
        for id_, thing in self._things.items():
            self._declare(id_, thing)
        for reaction in reactions:
            self._rate(reaction)
        self._flows()
        self._settle_starts()
        self._dilute(assigned)
        for event in model.getListOfEvents():
            self._pulse(event)
        if not self.equations:
            raise refuse("no species or rate rule, and so nothing that changes")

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
            self.definitions[name] = self._read(rule, self._names)
            return
        start = self._read(self._starts[id_], self._names) if id_ in self._starts else self._value(thing)
        if rule is not None or name in self.species:
            self.equations[name] = self._read(rule, self._names) if rule is not None else ZERO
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
        return ONE if compartment.getSpatialDimensionsAsDouble() == 0 else self._names[compartment.getId()]

    def _rate(self, reaction: Any) -> None:
        law, names = reaction.getKineticLaw(), dict(self._names)
        for local in map(law.getParameter, range(law.getNumParameters())):
            name = self.fresh(f"{reaction.getId()}_{local.getId()}")
            self.parameters[name], names[local.getId()] = self._value(local).value, symbol(name)
        self.definitions[self._own[reaction.getId()]] = self._read(law, names)

    def _flows(self) -> None:
        terms: dict[str, list[Node]] = {}
        for reaction, sign, reference in self._references:
            if self._own.get(reference.getSpecies()) not in self.species:
                raise refuse(f'the undeclared species "{reference.getSpecies()}"', reference)
            if reference.isSetStoichiometryMath():
                count = self._read(reference.getStoichiometryMath(), self._names)
            else:
                count = self._names[reference.getId()] if reference.isSetId() else self._value(reference)
            flow = mul(count, self._names[reaction.getId()])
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
            if factor and factor not in self._names:
                raise refuse(f'the undeclared conversion factor "{factor}"', species)
            rate = mul(self._names[factor] if factor else ONE, add(*flows))
            self.equations[self._own[id_]] = (
                rate if species.getHasOnlySubstanceUnits() else div(rate, self._size(species))
            )

    def _settle_starts(self) -> None:
        """An initial assignment uses the values at time 0, however those change later."""
        constants = [self._own[id_] for id_ in self._starts if self._own[id_] in self.definitions]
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

    def _written_out(self, node: Node) -> Node:
        while used := names_in(node) & self.definitions.keys():
            node = substitute([node], {symbol(name): self.definitions[name] for name in used})[0]
        return node

    def _is_constant(self, node: Node) -> bool:
        return names_in(self._written_out(node)) <= self.parameters.keys()

    def baseline(self, node: Node) -> float:
        return float(tabulate([self._written_out(node)], self.parameters, 1)[0, 0])

    def _dilute(self, assigned: set[str]) -> None:
        """A concentration falls as its compartment grows."""
        for species in self._model.getListOfSpecies():
            name, size, id_ = self._own[species.getId()], self._size(species), species.getCompartment()
            if (
                species.getHasOnlySubstanceUnits()
                or species.getId() in self._rules
                or self._is_constant(size)
            ):
                continue
            if id_ in assigned or size.value not in self.equations:
                raise refuse(f"an event or an assignment rule that resizes the compartment {id_}", species)
            self.equations[name] = sub(
                self.equations[name], div(mul(symbol(name), self.equations[size.value]), size)
            )

    def _pulse(self, event: Any) -> None:
        label, trigger = (
            event.getId() or event.getName() or "(unnamed)",
            self._read(event.getTrigger(), self._names),
        )
        forward = {0: (">", ">=", "=="), 1: ("<", "<=", "==")}
        sides = [self._written_out(arg) for arg in trigger.args]
        time = next(
            (trigger.args[1 - i] for i, signs in forward.items() if trigger.op in signs and sides[i] is TIME),
            None,
        )
        delay = self._read(event.getDelay(), self._names) if event.isSetDelay() else ZERO
        if time is None or not self._is_constant(add(time, delay)):
            raise refuse(f"the event {label}, whose trigger or delay is not a fixed time", event)
        changes = {
            self._names[a.getVariable()].value: self._read(a, self._names)
            for a in event.getListOfEventAssignments()
        }
        if not changes.keys() <= self.equations.keys():
            raise refuse(f"the event {label}, which sets something that has an assignment rule", event)
        if (
            self.baseline(delay)
            and event.getUseValuesFromTriggerTime()
            and not all(map(self._is_constant, changes.values()))
        ):
            raise refuse(f"the delayed event {label}, which uses values from when it was triggered", event)
        start = self.baseline(time)
        if start < 0 or (start == 0 and trigger.op not in "<>"):  # the trigger is true from the beginning
            if event.getTrigger().getInitialValue() or (start < 0 and trigger.op == "=="):
                self.warnings.append(
                    f"The event {label} never fires, since its trigger does not turn true after time 0."
                )
                return
            time = ZERO
        time = add(time, delay)
        for other, when, sets in self.pulses:
            touched = [
                names_in(*map(self._written_out, own.values())) | own.keys() for own in (changes, sets)
            ]
            if self.baseline(when) == self.baseline(time) and (
                touched[0] & sets.keys() or touched[1] & changes.keys()
            ):
                raise refuse(f"the simultaneous events {other} and {label}, whose order matters", event)
        self.pulses.append((label, time, changes))
