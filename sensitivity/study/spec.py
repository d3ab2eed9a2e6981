"""What every kind of study holds, once it has been read and checked."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

from ..diagnostics.diagnostic import Diagnostic, remark
from ..model.expression import Node
from ..model.scope import Scope
from .inputs import Inputs
from .section import Document, Section, Source

COMMON_KEYS = ("title", "source", "parameters", "sampling")


@dataclass(frozen=True)
class Origin:
    """Where a study came from."""

    name: str = "study"  # of its results folder
    source: Source = field(default_factory=Source)
    remarks: Sequence[str] = ()  # about its file, such as an encoding that had to be guessed


@dataclass(frozen=True, eq=False, kw_only=True)
class Spec(ABC):
    """Its kinds are EquationSpec, FunctionSpec and RangeSpec."""

    origin: Origin
    root: Section  # the whole document, at which complaints about it are reported
    inputs: Inputs
    scope: Scope  # the names that it declares
    output_constraints: Mapping[str, Node]  # by their text
    change_warnings: tuple[Diagnostic, ...] = ()  # about --set and --ranges

    @classmethod
    def open(cls, document: Document, origin: Origin, keys: Sequence[str] = COMMON_KEYS) -> Section:
        """The document as a section, with its top level checked."""
        root = Section(document, origin.source)
        root.allow(keys)
        for key, value in document.items():
            if isinstance(value, dict) and _is_prose(value.get("title", "")):
                raise root.table(key).error("title", "is inside a table.", "Move it to the top of the file.")
        root.text("title", "")
        root.text("source", "")
        return root

    @abstractmethod
    def reread(self, document: Document) -> Self:
        """A study of the same kind and origin, from a changed copy of its document."""

    @property
    def title(self) -> str:
        return self.root.text("title", self.origin.name)

    @property
    def citation(self) -> str:
        return self.root.text("source", "")

    @property
    def file_warnings(self) -> list[Diagnostic]:
        return [remark(text) for text in self.origin.remarks]

    @property
    def warnings(self) -> list[Diagnostic]:
        return [*self.file_warnings, *self.inputs.warnings, *self.change_warnings]


def _is_prose(value: object) -> bool:
    """Whether a value reads as a title, and not as the formula or range of something that is named "title"."""
    return " " in str(value) and not set("+*/(") & set(str(value))
