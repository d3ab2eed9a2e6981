"""A model as an importer understood it: plain data that belongs to no language."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..errors import InputError
from ..model.expression import Node, names_in, substitute, symbol, tabulate
from .pulses import DraftPulse


@dataclass(frozen=True)
class Note:
    """Where the source says something, and the author's own remark on it."""

    file_name: str = ""
    line: int = 0  # from 1; 0 if it is not known
    comment: str = ""
    cell: int = 0  # of a notebook, from 1. The line is then that of the cell.

    @property
    def place(self) -> str:
        """Such as "model.m:12", or empty if the file is not known."""
        if self.cell:
            return f"{self.file_name}, cell {self.cell}" + (f", line {self.line}" if self.line else "")
        return f"{self.file_name}:{self.line}" if self.file_name and self.line else self.file_name


@dataclass(frozen=True)
class DraftParameter:
    """A parameter's baseline, and whatever else the source says of it. With no value and no range, it is a gap."""

    value: float | None
    range: tuple[float, float] | None = None
    description: str = ""
    fixed_because: str = ""  # if it is to be held fixed: a few words that say why, written beside it
    arithmetic: Node | None = None  # the value as the author wrote it, such as 1/14, of numbers alone
    distribution: str = ""  # as a study file names it; with none, a range is uniform
    mean: float | None = None
    sd: float | None = None
    unit: str = ""
    label: str = ""  # its TeX, where the name does not show it
    note: Note = Note()
    other_keys: Mapping[str, Any] = field(default_factory=dict)  # of a study's parameter, such as group
    remark: str = ""  # of ours, written beside it

    @property
    def has_range(self) -> bool:
        """Whether the source says how it varies."""
        return bool(self.range or self.distribution or self.sd)

    @property
    def is_gap(self) -> bool:
        return self.value is None and not self.has_range

    @property
    def typical(self) -> float | None:
        """Its value, or else one in the middle of what it may take."""
        if self.value is None and self.mean is None and self.range:
            return sum(self.range) / 2
        return self.mean if self.value is None else self.value


@dataclass(frozen=True)
class OpenDefinition:
    """A gap: a quantity that the equations use and the source never defines, such as the function β(U)."""

    shown: str  # as the source writes it
    arguments: tuple[Node, ...] = ()  # what it depends on
    note: Note = Note()


@dataclass(frozen=True, kw_only=True)
class DraftValues:
    """What a further file adds to a model that is given elsewhere, under the names that this file uses."""

    file_name: str
    parameters: Mapping[str, DraftParameter] = field(default_factory=dict)
    initial: Mapping[str, Node] = field(default_factory=dict)
    definitions: Mapping[str, Node] = field(default_factory=dict)
    end: float | None = None
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class ModelDraft:
    """Every name in it is one that a study file accepts, and every mapping keeps the order of the source.

    Formulas are expression trees, as `model.parser.parse` returns them, and never the source's own text.
    """

    language: str  # as messages name it, such as "MATLAB"
    file_name: str
    title: str
    states: tuple[str, ...]  # each gets the output <state>_end, and has an equation or a definition
    equations: Mapping[str, Node]  # the rates of change
    parameters: Mapping[str, DraftParameter]
    initial: Mapping[str, Node] = field(default_factory=dict)  # a state that has none is a gap
    definitions: Mapping[str, Node] = field(default_factory=dict)
    open_definitions: Mapping[str, OpenDefinition] = field(default_factory=dict)
    pulses: tuple[DraftPulse, ...] = ()
    start: float = (
        0.0  # the time of the initial values. Like `end` and the formulas, it is on the source's clock.
    )
    end: float | None = None  # the time at which a run ends, if the source gives one
    notes: Mapping[str, Note] = field(default_factory=dict)  # of equations and definitions, by name
    initial_notes: Mapping[str, Note] = field(default_factory=dict)
    word_for_state: str = "state"  # what the language calls one
    comments: tuple[str, ...] = ()  # lines for the top of the study file, without their #
    doubts: tuple[str, ...] = ()  # warnings: what was guessed or left out, and must be checked
    fixed_warnings: tuple[str, ...] = ()  # warnings: what is held fixed, or cannot be varied

    @property
    def names(self) -> set[str]:
        """All that the draft declares."""
        return {*self.equations, *self.definitions, *self.open_definitions, *self.parameters}

    def at_baseline(self, formula: Node) -> float:
        """The value of a formula that depends on parameters alone. It is NaN if one of them is a gap."""
        values = {name: own.typical for name, own in self.parameters.items()}
        known = {name: math.nan if value is None else value for name, value in values.items()}
        return value_of(
            formula,
            self.definitions,
            known | dict.fromkeys([*self.open_definitions, *self.equations], math.nan),
        )

    def holding_fixed(self, names: Collection[str], reason: str) -> "ModelDraft":
        """A copy in which these parameters are held fixed."""
        parameters = {
            name: replace(parameter, fixed_because=reason) if name in names else parameter
            for name, parameter in self.parameters.items()
        }
        return replace(self, parameters=parameters)


@dataclass(frozen=True)
class DraftInfection:
    """What the flows of a draft show: its infected states, if they are clear, and the outputs that then make sense."""

    compartments: tuple[str, ...] = ()
    outputs: Mapping[str, str] = field(default_factory=dict)
    disease_free: Mapping[str, Node] = field(default_factory=dict)  # where it cannot be left to be found
    period: Node | None = None  # of seasonal rates
    comments: tuple[str, ...] = ()  # the choice, or why there is none


def written_out(formula: Node, definitions: Mapping[str, Node]) -> Node:
    """The formula with every definition replaced by what it stands for. Circular ones raise InputError."""
    for _ in range(len(definitions) + 1):
        if not (used := names_in(formula) & definitions.keys()):
            return formula
        formula = substitute([formula], {symbol(name): definitions[name] for name in used})[0]
    raise InputError(f"defines {min(used)} in a circle.", "Write one of the definitions without the others.")


def value_of(formula: Node, definitions: Mapping[str, Node], values: Mapping[str, float]) -> float:
    """The number that a formula works out to, when the parameters have these values."""
    return float(tabulate([written_out(formula, definitions)], values, 1)[0, 0])


def free_name(wanted: str, taken: Collection[str]) -> str:
    """The wanted name, with as many underscores after it as keep it apart from those taken."""
    while wanted in taken:
        wanted += "_"
    return wanted
