"""A model's closed forms, as the passages of a paper. The console, LaTeX and HTML all set the same ones."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from ..model.closed_forms import Topic
from ..model.names import canonical, state_of
from ..model.parser import NAME
from ..results.formula_record import Derivation, Formula
from ..results.model_record import ModelRecord
from . import gaps
from .labels import Labels
from .notation import R0
from .rich import Math, Rich, joined

_POLYNOMIALS = {2: "quadratic", 3: "cubic", 4: "quartic"}
_IMPOSSIBLE = (
    ". If it cannot have that value, as a share cannot exceed 1, it cannot reach the threshold alone"
)
_MOST_LINES = 60
_MOST_EMPTY = 12  # states, that are listed by name


@dataclass(frozen=True)
class Line:
    """That `left` equals `right`, which is an expression of the study's language, or a matrix of them."""

    left: str
    right: str | Sequence[Sequence[str]]
    remark: str = ""  # a comparison that follows, such as "> 0"


@dataclass(frozen=True)
class Passage:
    lead: Rich
    lines: Sequence[Line] = ()
    is_other_equilibrium: bool = False  # than the one that endemic() gives


def derivation_of(model: ModelRecord) -> Derivation:
    """An older folder has only F, V and R0."""
    old = model.next_generation
    if model.derivation or not old:
        return model.derivation or Derivation()

    def at_rest(text: str) -> str:
        return re.sub(
            NAME, lambda name: f"disease_free({name[0]})" if name[0] in old.unsolved else name[0], text
        )

    F, V = ([list(map(at_rest, row)) for row in matrix] for matrix in (old.F, old.V))
    return Derivation(
        formulas=[Formula(Topic.R0, "R0", at_rest(old.r0))] if old.r0 else [], order=old.order, F=F, V=V
    )


class Passages:
    """Ask for the sections in the order in which they are shown: an abbreviation is defined where it is first used."""

    def __init__(self, model: ModelRecord, labels: Labels) -> None:
        self._model, self._labels, self._found = model, labels, derivation_of(model)
        abbreviations = self._found.abbreviations
        self._quantities = {own.name: own.stands_for for own in abbreviations if own.stands_for}
        self._bodies = {own.name: own.formula for own in abbreviations}
        typed = {head for head, _ in model.definitions}
        self._undefined = [
            name for name in self._bodies if name not in self._quantities and name not in typed
        ]

    def _passage(self, lead: Rich, lines: Iterable[Line]) -> Iterator[Passage]:
        """With the abbreviations that it is the first to use."""
        lines = list(lines)
        if len(lines) > _MOST_LINES:
            lead, lines = [lead, f" (formulas.csv holds all {len(lines)})"], lines[:_MOST_LINES]
        used = {name for line in lines for name in re.findall(NAME, f"{line.left} {line.right}")}
        for name in reversed(self._undefined):
            if name in used:
                used.update(re.findall(NAME, self._bodies[name]))
        definitions = [Line(name, self._bodies[name]) for name in self._undefined if name in used]
        self._undefined = [name for name in self._undefined if name not in used]
        for words, own in ((lead, lines), ("where", definitions)):
            if own:
                yield Passage(words, list(map(self._in_quantities, own)))

    def _in_quantities(self, line: Line) -> Line:
        def spelt(text: str) -> str:
            return re.sub(NAME, lambda name: self._quantities.get(name[0], name[0]), text)

        right = (
            spelt(line.right)
            if isinstance(line.right, str)
            else [list(map(spelt, row)) for row in line.right]
        )
        return Line(spelt(line.left), right, line.remark)

    def _line(self, formula: Formula, remark: str = "") -> Line:
        is_own_name = self._quantities.get(formula.formula) == formula.name
        return Line(formula.name, self._bodies[formula.formula] if is_own_name else formula.formula, remark)

    def _missing(self, *topics: Topic) -> Iterator[Passage]:
        for missing in self._found.missing:
            if missing.topic in topics and missing.case is None:
                yield Passage(gaps.sentence(missing, self._labels))

    def _empty(self, states: Sequence[str]) -> Rich:
        names = states if len(states) <= _MOST_EMPTY else list(dict.fromkeys(map(state_of, states)))
        return [joined(map(self._labels.element, names)), " is 0" if len(names) == 1 else " are 0"]

    def disease_free(self) -> Iterator[Passage]:
        formulas = self._found.on(Topic.DISEASE_FREE)
        filled = [own for own in formulas if own.formula != "0"]
        empty = [own.subject for own in formulas if own.formula == "0"]
        if filled:
            yield from self._passage(
                ["Without infection ", self._empty(empty), ", and"], map(self._line, filled)
            )
        elif empty:
            yield Passage(["Without infection ", self._empty(empty), "."])
        yield from self._missing(Topic.DISEASE_FREE)

    def reproduction(self) -> Iterator[Passage]:
        found, labels = self._found, self._labels
        radius: Rich = [R0, " is the spectral radius of the next-generation matrix"]
        if found.F:
            order = joined(map(labels.element, found.order), ", ")
            lead = ["At the disease-free state, in the order ", order, ","]
            yield from self._passage(lead, [Line("F", found.F), Line("V", found.V)])
            radius = [R0, " is the spectral radius of ", Math("FV^{-1}", "F/V")]
        strains, whole = found.on(Topic.STRAIN), found.on(Topic.R0)
        if strains and whole:
            radius = [radius, ", which is the largest of the strains' numbers"]
        elif strains:
            radius = "The strains' own numbers include"
        elif found.routes:
            radius = [
                radius,
                ", which has a term for infection by each of ",
                joined(map(labels.element, found.routes)),
            ]
        if any(name.startswith("K_") for name in self._bodies):
            radius = [
                radius,
                ". The ",
                Math("K", "K", "<i>K</i>"),
                " come from that matrix, reduced to the states in which infection begins",
            ]
        yield from self._passage([radius, ":"], (self._line(own) for own in (*whole, *strains)))
        if not (whole or any(missing.topic is Topic.R0 for missing in found.missing)):
            yield Passage([radius, ", which is computed numerically."])
        yield from self._missing(Topic.R0, Topic.STRAIN)

    def endemic(self) -> Iterator[Passage]:
        found = self._found
        for number, case in enumerate(found.cases):
            own = [
                f for f in found.formulas if f.topic in (Topic.EQUATION, Topic.ENDEMIC) and f.case == number
            ]
            where: Rich = "an endemic equilibrium"
            if case.absent:
                where = ["an equilibrium in which ", self._empty(case.absent)]
            elif len(found.cases) > 1:
                where = "an equilibrium in which no state is empty"
            if case.is_reported and len(found.cases) > 1:
                where = [where, ", which is the endemic state of the results"]
            for passage in self._case(
                ["At ", where], [f for f in own if f.subject not in case.absent], case.degree
            ):
                yield replace(passage, is_other_equilibrium=not case.is_reported)
            for missing in found.missing:
                if missing.case == number:
                    yield Passage(gaps.sentence(missing, self._labels, where if len(found.cases) > 1 else ""))
        yield from self._missing(Topic.ENDEMIC)

    def _case(self, where: Rich, formulas: Sequence[Formula], degree: int) -> Iterator[Passage]:
        equation = next((own for own in formulas if own.topic is Topic.EQUATION), None)
        if not equation:
            yield from self._passage([where, ","], map(self._line, formulas))
            return
        unknown = shown = f"endemic({equation.subject})"
        subject = self._labels.formula(unknown)
        if not re.fullmatch(rf"{NAME}(\[.*\])?", equation.subject):
            what, letters = "the population", "N P x"
            if equation.subject.startswith(("sum(", "mean(")):
                what, letters = "the sum over the group", "Theta x y"
            elif "/" in equation.subject:
                what, letters = "the force of infection", "lambda phi x"
            taken = set(map(canonical, self._model.names))
            shown = next((f"{name}_star" for name in letters.split() if name not in taken), unknown)
            subject = [what, ", ", self._labels.formula(shown), " = ", subject, ","]

        def line(own: Formula) -> Line:
            return Line(own.name.replace(unknown, shown), own.formula.replace(unknown, shown))

        yield from self._passage(
            [where, ", ", subject, f" solves the {_POLYNOMIALS.get(degree, 'equation')}"], [line(equation)]
        )
        values = [own for own in formulas if own is not equation]
        has_root = any(own.subject == equation.subject for own in values)
        lead = "That equilibrium's root, and the states with it, are" if has_root else "Each root gives"
        yield from self._passage(lead, map(line, values))

    def critical(self) -> Iterator[Passage]:
        formulas = self._found.on(Topic.CRITICAL)
        for place, number in enumerate(dict.fromkeys(own.of for own in formulas)):
            lines = [self._line(own, _at_baseline(own)) for own in formulas if own.of == number]
            lead: list[Rich] = ["For ", self._number(number)]
            if not place:
                lead = [self._number(number), " is 1 when one parameter has the value below", _IMPOSSIBLE]
                if any(own.at_baseline is not None for own in formulas):
                    lead.append(". The numbers are those at the baseline")
            yield from self._passage([lead, ":"], lines)
        yield from self._missing(Topic.CRITICAL)

    def elasticities(self) -> Iterator[Passage]:
        """With several strains, those of each. The elasticity of R0 is then that of whichever is largest."""
        formulas, strains = (
            self._found.on(Topic.ELASTICITY),
            [own.name for own in self._found.on(Topic.STRAIN)],
        )
        for place, number in enumerate(strains or list(dict.fromkeys(own.of for own in formulas))):
            own = [formula for formula in formulas if formula.of == number]
            moving, name = [formula for formula in own if formula.formula != "0"], self._number(number)
            lead: list[Rich] = ["For ", name]
            if not place:
                lead = ["The elasticity of ", name, " to a parameter is the ratio of their relative changes"]
            if any(map(_sign, moving)):
                conditions = dict.fromkeys(
                    text for formula in moving if _sign(formula) for text in formula.provided
                )
                limits = joined(self._labels.formula(self._condition(text)) for text in conditions)
                lead = [lead, "" if place else ". A sign is given where it holds for all positive parameters"]
                lead += [[", with signs that hold for " if place else " with ", limits]] if conditions else []
            yield from self._passage([lead, ":"], (self._line(formula, _sign(formula)) for formula in moving))
            if idle := [formula.subject for formula in own if formula.formula == "0"]:
                yield Passage(
                    [name, " does not depend on ", joined(map(self._labels.described, idle), " or "), "."]
                )
        yield from self._missing(Topic.ELASTICITY)

    def _number(self, name: str) -> Rich:
        return R0 if name in ("R0", "R0()") else self._labels.formula(name)

    def _condition(self, difference: str) -> str:
        """q < 1, from 1 - q."""
        text = self._bodies.get(difference, difference)
        larger, _, smaller = text.partition(" - ")
        return f"{smaller} < {larger}" if smaller and " " not in larger + smaller else f"{text} > 0"


def _sign(formula: Formula) -> str:
    """A plain number shows its own."""
    if not formula.sign or not re.search(r"[^-\d./]", formula.formula):
        return ""
    return "> 0" if formula.sign > 0 else "< 0"


def _at_baseline(formula: Formula) -> str:
    value = formula.at_baseline
    return "" if value is None else f"≈ {float(f'{value:.5g}')!r}".removesuffix(".0")
