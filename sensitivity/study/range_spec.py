"""A table of ranges, read as a study that has no model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from ..design.distributions import PEAKED
from ..errors import InputError
from ..model.names import canonical
from ..model.scope import Scope
from ..readers.range_fields import RangeEntry
from ..readers.ranges import read_ranges
from .inputs import read_inputs
from .parameters import read_parameters
from .section import Document, Located, Section, Source
from .spec import Origin, Spec


@dataclass(frozen=True, eq=False, kw_only=True)
class RangeSpec(Spec):
    @classmethod
    def read(cls, document: Document, origin: Origin) -> Self:
        root = cls.open(document, origin)
        inputs = read_inputs(root, is_cheap=False)
        scope = Scope({canonical(name): name for name in inputs.parameters}, list(inputs.parameters))
        return cls(origin=origin, root=root, inputs=inputs, scope=scope, output_constraints={})

    def reread(self, document: Document) -> Self:
        return self.read(document, self.origin)


def read_range_file(path: Path) -> RangeSpec:
    entries, remarks = checked_ranges(path)
    document = {"parameters": {entry.name: entry.fields for entry in entries}}
    return RangeSpec.read(document, Origin(path.stem, Source(path), tuple(remarks)))


def checked_ranges(path: Path) -> tuple[list[RangeEntry], list[str]]:
    """The entries of a table of ranges, and remarks on its file. A mistake in an entry is reported at its row."""
    entries, remarks = read_ranges(path)
    for entry in entries:
        fields = entry.fields
        if fields.get("distribution") in PEAKED and "value" not in fields and "range" in fields:
            fields = fields | {"value": fields["range"][0]}  # a study may supply the mode
        try:
            read_parameters(Section({entry.name: fields}, Source()), None)
        except Located as error:
            is_of_range = error.place == (entry.name, "range")
            cause = f"{entry.name}'s range {error.complaint}" if is_of_range else error.cause
            raise InputError(cause, error.remedy, path, entry.line) from None
    return entries, remarks
