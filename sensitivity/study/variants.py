"""The study as an output's `set` wants it, which is read just as for a claim's."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

from ..model.expression import symbol
from ..model.names import canonical
from ..model.variants import Variant
from .changes import Hold, variant
from .quantities import Quantities
from .section import Section

if TYPE_CHECKING:
    from .equation_spec import EquationSpec

_MOST_VARIANTS = 100


class VariantReader:
    """Called with a `set`, it gives that variant of the study, and the reader of its quantities."""

    def __init__(self, spec: "EquationSpec") -> None:
        # A variant has no outputs of its own, or each would read the variants of all the others.
        document = {key: table for key, table in spec.root.data.items() if key != "scenarios"}
        document["outputs"] = {"@none": "0"}
        self._spec = replace(spec, root=replace(spec.root, data=document))
        self._found: dict[str, tuple[Variant, Quantities]] = {}  # outputs that set the same values share one

    def __call__(self, changes: Section) -> tuple[Variant, Quantities]:
        key = json.dumps(changes.data, sort_keys=True, default=str)
        if key not in self._found:
            if len(self._found) == _MOST_VARIANTS:
                raise changes.error(
                    None, f"is past the limit of {_MOST_VARIANTS} different sets.", "Split the study."
                )
            self._found[key] = self._read(changes)
        return self._found[key]

    def _read(self, changes: Section) -> tuple[Variant, Quantities]:
        spec = variant(self._spec, changes, changes.data, hold=Hold.ALL)
        names, inputs = {spec.scope.names[canonical(name)] for name in changes}, spec.inputs
        found = Variant(
            spec.model,
            values={name: value for name, value in inputs.baseline.items() if name in names},
            splits={split.choice: split.new for split in spec.splits},
            remainders={
                reference: spec.scope.expand(symbol(reference))
                for reference, others in inputs.fractions.items()
                if names.intersection(others)
            },
        )
        return found, spec.quantities
