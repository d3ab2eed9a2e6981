"""One of the two models that are compared, with its formulas written out and the place of each entry."""

import copy
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from ...design.distributions import Distribution
from ...errors import InputError
from ...importers.draft import ModelDraft
from ...importers.writer import study_file_text
from ...model.expression import Node, names_in, tabulate
from ...model.names import state_of
from ...model.normal_form import NormalForm
from ...model.polynomial import summed
from ...model.scope import Scope
from ...model.system import Model
from ...readers.toml import line_of, parse_toml
from ...study.declarations import read_scope, split_key
from ...study.gaps import open_entries
from ...study.inputs import Inputs, read_inputs
from ...study.model import read_model
from ...study.parameters import as_fields
from ...study.pulses import with_pulses
from ...study.section import Document, Section, Source

_TABLES = ("equations", "definitions", "initial", "parameters", "groups", "pulses", "noise", "sampling")


@dataclass(frozen=True)
class Value:
    """What a source says of a parameter. A range alone gives no number."""

    number: float | None
    distribution: Distribution | None = None


@dataclass(frozen=True)
class Stated:
    """A number that a source gives to a name for which it also has a formula."""

    name: str
    number: float
    place: str
    is_certain: bool  # to be meant for this model, and not for another in the same file


@dataclass(frozen=True, eq=False)
class Side:
    """`held` are definitions that stay names, as parameters do, and the value of each that has one."""

    name: str  # of its file
    root: Section
    draft: ModelDraft | None = None  # which has the places, if the study was not typed
    remarks: tuple[str, ...] = ()  # on how its files were read
    held: tuple[tuple[str, float | None], ...] = ()
    behind: Mapping[str, set[str]] = field(default_factory=dict)  # the names in each held definition
    stated: Sequence[Stated] = ()

    @classmethod
    def of_draft(cls, draft: ModelDraft, remarks: Sequence[str]) -> "Side":
        document = parse_toml(study_file_text(draft), Path(draft.file_name))
        side = cls(draft.file_name, Section(document, Source()), draft, tuple(remarks))
        try:
            _ = side.model
        except InputError as error:
            raise InputError(f"would make a study in which {error.cause}", error.remedy) from None
        return side

    @cached_property
    def gaps(self) -> dict[str, str]:
        """For each name that is left open, its table."""
        return {split_key(key)[0]: table for table, key in open_entries(self.root.data)}

    @cached_property
    def _read(self) -> tuple[Inputs, Scope, Model]:
        """With 1 in each gap, and with each open or held definition as a parameter."""
        document: Document = copy.deepcopy({key: self.root.data[key] for key in _TABLES if key in self.root})
        for table, key in open_entries(self.root.data):
            if table == "definitions" and "[" in key:
                raise self.root.error((table, key), "is a gap with indices.", "Fill it in before the check.")
            document[table][key] = 1
        root = Section(document, self.root.source)
        names = [*dict(self.held), *(name for name, table in self.gaps.items() if table == "definitions")]
        for name in names:
            if root.table("definitions").data.pop(name, None) is not None:
                document.setdefault("parameters", {})[name] = 1
        inputs = read_inputs(root, is_cheap=True)
        scope = read_scope(root, list(inputs.declared), inputs.fractions)
        return inputs, scope, with_pulses(read_model(root, scope), root, scope)

    @property
    def model(self) -> Model:
        return self._read[2]

    @cached_property
    def values(self) -> dict[str, Value]:
        """Of every name that is neither a state nor written out."""
        found = {}
        for name, own in self._read[0].parameters.items():
            if name in dict(self.held) or name in self.gaps:
                found[name] = Value(dict(self.held).get(name))
                continue
            fields = as_fields(self.root.data["parameters"][name])
            is_given = "value" in fields or not own.distribution
            found[name] = Value(own.value if is_given else None, own.distribution if own.explicit else None)
        return found

    @cached_property
    def definitions(self) -> dict[str, Node]:
        """Those without an index, written out, the smallest first."""
        scope = self._read[1]
        found = {name: scope.expand(own.body) for name, own in scope.definitions.items() if not own.indices}
        return dict(sorted(found.items(), key=lambda pair: pair[1].size))

    @cached_property
    def initial(self) -> dict[str, Node]:
        return {
            state: start for state, start in self.model.initial.items() if state_of(state) not in self.gaps
        }

    def is_open(self, name: str) -> bool:
        """Whether it is a function that is left as a gap."""
        return self.gaps.get(name) == "definitions"

    def number(self, formula: Node) -> float | None:
        """Its value, if it depends only on parameters that have one."""
        known = {name: own.number for name, own in self.values.items() if own.number is not None}
        if not names_in(formula) <= known.keys():
            return None
        value = float(tabulate([formula], known, 1)[0, 0])
        return value if math.isfinite(value) else None

    def holding(self, names: Collection[str]) -> "Side":
        """A copy in which these definitions are not written out."""
        held = tuple((name, self._constant(self.definitions[name])) for name in names)
        behind = {**self.behind, **{name: names_in(self.definitions[name]) for name in names}}
        return replace(self, held=(*self.held, *held), behind=behind) if held else self

    def is_constant(self, name: str) -> bool:
        """Whether a definition depends on parameters alone, or is a total that the equations conserve."""
        formula = self.definitions[name]
        return names_in(formula) <= self.values.keys() or bool(self._conserved_parts(formula))

    def value_of(self, name: str) -> float | None:
        """Of a parameter, or of a definition that is constant."""
        if name in self.definitions:
            return self._constant(self.definitions[name])
        return self.values[name].number if name in self.values else None

    def _constant(self, formula: Node) -> float | None:
        parts = self._conserved_parts(formula)
        if not parts or not self.initial.keys() >= set(parts):
            return self.number(formula)
        return self.number(Node("add", tuple(self.initial[state] for state in parts)))

    def _conserved_parts(self, formula: Node) -> list[str]:
        parts, rates, normal = [term.value for term in formula.args], self.model.rates, NormalForm()
        if formula.op != "add" or not all(part in rates for part in parts):
            return []
        return [] if normal.shortest(summed(normal(rates[state]) for state in parts)) else parts

    def place(self, table: str, name: str) -> str:
        """The file and the line of an entry, such as "model.m:12"."""
        name = state_of(name)
        if table == "parameters" and name in self.root.table("definitions"):
            table = "definitions"
        if self.draft:
            notes = {
                "initial": self.draft.initial_notes,
                "parameters": {own: parameter.note for own, parameter in self.draft.parameters.items()},
            }.get(table, self.draft.notes)
            return (notes[name].place if name in notes else "") or self.name
        keys: Mapping[str, str] = {state_of(key).strip(): key for key in self.root.table(table)}
        line = line_of(self.root.source.text, (table, keys[name])) if name in keys else None
        return f"{self.name}:{line}" if line else self.name
