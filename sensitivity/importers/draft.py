"""A model as an importer understood it: plain data that belongs to no language."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from ..model.expression import Node, names_in, substitute, symbol, tabulate
from .pulses import DraftPulse


@dataclass(frozen=True)
class Note:
    """Where the source says something, and the author's own remark on it."""

    file_name: str = ""
    line: int = 0  # from 1; 0 if it is not known
    comment: str = ""
    cell: int = 0  # of a notebook, from 1. The line is then that of the cell.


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
        """The value of a formula that depends on parameters alone."""
        values = {name: own.value for name, own in self.parameters.items() if own.value is not None}
        return value_of(formula, self.definitions, values)

    def holding_fixed(self, names: Collection[str], reason: str) -> "ModelDraft":
        """A copy in which these parameters are held fixed."""
        parameters = {
            name: replace(parameter, fixed_because=reason) if name in names else parameter
            for name, parameter in self.parameters.items()
        }
        return replace(self, parameters=parameters)


def written_out(formula: Node, definitions: Mapping[str, Node]) -> Node:
    """The formula with every definition replaced by what it stands for. The definitions must not be circular."""
    while used := names_in(formula) & definitions.keys():
        formula = substitute([formula], {symbol(name): definitions[name] for name in used})[0]
    return formula


def value_of(formula: Node, definitions: Mapping[str, Node], values: Mapping[str, float]) -> float:
    """The number that a formula works out to, when the parameters have these values."""
    return float(tabulate([written_out(formula, definitions)], values, 1)[0, 0])


def free_name(wanted: str, taken: Collection[str]) -> str:
    """The wanted name, with as many underscores after it as keep it apart from those taken."""
    while wanted in taken:
        wanted += "_"
    return wanted
