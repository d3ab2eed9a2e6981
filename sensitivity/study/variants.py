"""The study as an output's `set` wants it, which is read just as for a claim's."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING

from ..errors import InputError
from ..model.expression import ZERO, substitute, symbol
from ..model.names import canonical
from ..model.variants import Variant
from .changes import Hold, variant
from .infection import read_infection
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
        values = {name: value for name, value in inputs.baseline.items() if name in names}
        if spec.model.infection and spec.model.infection.imported:
            spec = _with_zeros_written_in(spec, [name for name, value in values.items() if not value])
        found = Variant(
            spec.model,
            values,
            splits={split.choice: split.new for split in spec.splits},
            remainders={
                reference: spec.scope.expand(symbol(reference))
                for reference, others in inputs.fractions.items()
                if names.intersection(others)
            },
        )
        return found, spec.quantities


def _with_zeros_written_in(spec: "EquationSpec", zeros: list[str]) -> "EquationSpec":
    """A model that imports infection has no R0, but has one if the rate of import is set to 0."""
    rates = substitute(spec.model.rates.values(), dict.fromkeys(map(symbol, zeros), ZERO))
    model = replace(spec.model, rates=dict(zip(spec.model.rates, rates, strict=True)))
    try:
        model, splits = read_infection(spec.root.table("infection"), spec.scope, model)
    except InputError:  # then it stays a model without an R0, and says so if that is asked for
        return spec
    return replace(spec, model=model, splits=splits, quantities=replace(spec.quantities, model=model))
