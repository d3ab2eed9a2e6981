"""A model as an importer understood it: plain data that belongs to no language."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

from ..model.expression import Node, names_in, substitute, symbol, tabulate


@dataclass(frozen=True)
class DraftParameter:
    """A parameter's baseline, and whatever else the source says of it."""

    value: float
    range: tuple[float, float] | None = None
    description: str = ""
    fixed_because: str = ""  # if it is to be held fixed: a few words that say why, written beside it


@dataclass(frozen=True)
class DraftPulse:
    """At `time`, each state in `changes` jumps to its new value."""

    label: str
    time: Node
    changes: Mapping[str, Node]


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
    initial: Mapping[str, Node] = field(default_factory=dict)
    definitions: Mapping[str, Node] = field(default_factory=dict)
    pulses: tuple[DraftPulse, ...] = ()
    end: float | None = None  # the time at which a run ends, if the source gives one
    word_for_state: str = "state"  # what the language calls one
    comments: tuple[str, ...] = ()  # lines for the top of the study file, without their #
    doubts: tuple[str, ...] = ()  # warnings: what was guessed or left out, and must be checked
    fixed_warnings: tuple[str, ...] = ()  # warnings: what is held fixed, or cannot be varied

    @property
    def names(self) -> set[str]:
        """All that the draft declares."""
        return {*self.equations, *self.definitions, *self.parameters}

    def at_baseline(self, formula: Node) -> float:
        """The value of a formula that depends on parameters alone."""
        values = {name: parameter.value for name, parameter in self.parameters.items()}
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
