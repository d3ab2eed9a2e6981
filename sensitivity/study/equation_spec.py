"""A study whose model is given by equations."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from ..errors import InputError
from ..model.expression import Node
from ..model.system import Model
from ..readers.text import decode, read_bytes
from ..readers.toml import is_fenced_study, parse_toml
from ..results.record import OutputRecord
from .constraints import read_constraints
from .declarations import read_scope
from .gaps import Fillings, require_no_gaps
from .infection import Split, read_infection
from .inputs import Inputs, read_inputs
from .model import read_model
from .pulses import with_pulses
from .quantities import Quantities, read_outputs
from .requests import Claim, FigureRequest, read_claims, read_figures
from .section import Document, Source
from .spec import COMMON_KEYS, Origin, Spec
from .variants import VariantReader

MAX_MEGABYTES = 2
MODEL_KEYS = (
    "equations", "definitions", "infection", "initial", "time", "outputs", "groups", "pulses", "noise", "claims",
    "figures", "scenarios",
)  # fmt: skip
_STUDY_KEY = re.compile(r"^[ \t>]*(\[ *(equations|parameters) *\]|equations(\.\S+)? *=)", re.MULTILINE)


@dataclass(frozen=True, eq=False, kw_only=True)
class EquationSpec(Spec):
    model: Model
    splits: Sequence[Split]  # the ways to count new infections, the preferred one first
    quantities: Quantities  # reads any further expression of what the model gives
    output_records: Sequence[OutputRecord]
    claims: Sequence[Claim]
    figures: Sequence[FigureRequest]

    @classmethod
    def read(cls, document: Document, origin: Origin) -> Self:
        root = cls.open(document, origin, COMMON_KEYS + MODEL_KEYS)
        require_no_gaps(root)
        inputs = read_inputs(root, is_cheap=True)
        if not root.table("equations").data:
            remedy = "Add d/dt of each state. For an example, run: sensitivity new example.toml"
            raise root.error(None, "has no [equations].", remedy)
        scope = read_scope(root, list(inputs.declared), inputs.fractions)
        model = with_pulses(read_model(root, scope), root, scope)
        splits: list[Split] = []
        if "infection" in root:
            model, splits = read_infection(root.table("infection"), scope, model)
        if not root.table("outputs").data:
            if not model.infection:
                raise root.error(None, "has no [outputs].", 'Add one, like peak = "peak(I)".')
            document["outputs"] = {"R0": "R0()"}
        unasked = cls(
            origin=origin,
            root=root,
            inputs=inputs,
            scope=scope,
            output_constraints={},
            model=model,
            splits=splits,
            quantities=Quantities(scope, model, held_at_zero(inputs)),
            output_records=(),
            claims=(),
            figures=(),
        )
        quantities = replace(unasked.quantities, read_variant=VariantReader(unasked))
        quantities, output_records = read_outputs(root.table("outputs"), quantities)
        inputs, output_constraints = read_constraints(inputs, quantities)
        claims, figures = read_claims(root, quantities), read_figures(root, quantities)
        # Each has passed under its own set, and must pass whenever it is read again.
        for entry in (*root.tables("claims"), *root.tables("figures")):
            quantities = quantities.under(entry.table("set"))
        return replace(
            unasked,
            inputs=inputs,
            output_constraints=output_constraints,
            quantities=quantities,
            output_records=output_records,
            claims=claims,
            figures=figures,
        )

    def reread(self, document: Document) -> Self:
        return self.read(document, self.origin)

    @property
    def outputs(self) -> Mapping[str, Node]:
        return self.quantities.outputs


def held_at_zero(inputs: Inputs) -> frozenset[str]:
    """The parameters that are 0 in every sample."""
    return frozenset(name for name, own in inputs.parameters.items() if not (own.value or own.distribution))


def read_file(path: Path, fillings: Fillings | None = None) -> EquationSpec:
    """A study file, or the one that a results folder holds. `fillings` are for its gaps."""
    document, origin = read_document(path)
    if fillings:
        fillings.apply(document)
    return EquationSpec.read(document, origin)


def read_document(path: Path) -> tuple[Document, Origin]:
    """A study file as it was typed, with nothing checked."""
    if (path / "study.toml").is_file():
        path = path / "study.toml"
    if is_for_importers(path) and not is_fenced_study(path):
        raise InputError(
            "is not a study file.", f"Make one from it: sensitivity new study.toml --from {path}", path
        )
    remarks: list[str] = []
    text = decode(read_bytes(path, MAX_MEGABYTES), path, remarks)
    is_in_results = path.name == "study.toml" and path.with_name("run.json").exists()
    name = path.resolve().parent.name if is_in_results else path.stem
    return parse_toml(text, path), Origin(name, Source(path, text), tuple(remarks))


def is_for_importers(path: Path) -> bool:
    """Whether a file is in another language. Plain text and Markdown may hold a study instead."""
    if path.suffix.lower() == ".toml":  # the usual case need not load the importers
        return False
    from ..importers.registry import PLAIN_TEXT, is_unreadable, language_of

    if path.suffix.lower() in PLAIN_TEXT:
        return not _STUDY_KEY.search(decode(read_bytes(path, MAX_MEGABYTES), path, []))
    return bool(language_of(path)) or is_unreadable(path)
