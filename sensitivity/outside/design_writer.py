"""A design for a simulator that runs elsewhere, written with a record of how it was made."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from msgspec import to_builtins

from ..audit.description import parameter_records
from ..design import salib
from ..design.hypercube import meets_all
from ..diagnostics import runs as messages
from ..diagnostics.diagnostic import Diagnostic
from ..errors import InputError
from ..readers.toml import is_fenced_study
from ..results.csv_format import write_csv
from ..results.record import ParameterRecord
from ..simulate.capacity import require_enough, require_room
from ..simulate.draws import draw
from ..study.changes import overridden
from ..study.equation_spec import read_file
from ..study.inputs import Inputs
from ..study.range_spec import read_range_file
from ..study.spec import Spec
from .design_record import SUFFIX


@dataclass(frozen=True)
class WrittenDesign:
    """What `sample` tells the user of the design that it wrote."""

    parameters: list[ParameterRecord]
    rows: int
    seed: int
    warnings: list[Diagnostic]


def write_design(
    ranges: Path, out: Path, samples: int | None, seed: int | None, sobol: bool
) -> WrittenDesign:
    """Write a Latin hypercube or a Sobol design to `out`, and its record beside it."""
    is_study = ranges.suffix.lower() == ".toml" or is_fenced_study(ranges)
    spec: Spec = read_file(ranges) if is_study else read_range_file(ranges)
    spec = overridden(spec, {}, None, {"seed": seed, "sobol_samples" if sobol else "samples": samples})
    inputs, plan, warnings = spec.inputs, spec.inputs.sampling, spec.warnings
    if not inputs.space.names:
        raise InputError("gives no parameter a range.", "Give at least one a low and a high end.", ranges)
    if spec.output_constraints or not (sobol or plan.samples):
        raise InputError(
            'has a constraint on an output, or samples = "auto", which need the model to be run.',
            "Remove it, or use sensitivity run.",
            ranges,
        )
    parameters = parameter_records(inputs)
    record = {
        "format": 1,
        "kind": "sobol" if sobol else "latin",
        "seed": plan.seed,
        "parameters": to_builtins(parameters),
    }
    if sobol:
        base = salib.sobol_base(plan.sobol_samples)
        if base != plan.sobol_samples:
            warnings.append(messages.sobol_base_rounded_up(base))
        rows = _sobol_rows(inputs, base, ranges)
        # The rows themselves, since a later SALib or SciPy may draw others from the same seed.
        blocks = rows.reshape(base, -1, rows.shape[1])
        record |= {"scrambles": salib.SCRAMBLES, "A": blocks[:, 0].tolist(), "B": blocks[:, -1].tolist()}
    else:
        require_room(inputs, design_rows=0)
        require_enough(inputs)
        rows = draw(inputs, plan.samples or 0, "samples")
    _write(_table(inputs, rows), record | {"rows": len(rows)}, out)
    return WrittenDesign(parameters, len(rows), plan.seed, warnings)


def _sobol_rows(inputs: Inputs, base: int, ranges: Path) -> np.ndarray:
    require_room(inputs, design_rows=base * (len(inputs.space.names) + 2))
    rows = salib.sobol_design(inputs.space, base, inputs.sampling.seed).rows
    if inputs.source.dependence or not meets_all(inputs.met(rows), len(rows)).all():
        raise InputError(
            "has dependent parameters, and a Sobol design needs independent ones.",
            "Leave out --design sobol, and analyze with --methods prcc,pawn.",
            ranges,
        )
    return rows


def _table(inputs: Inputs, rows: np.ndarray) -> pd.DataFrame:
    """A column for every parameter that was declared, the fixed ones too."""
    columns = inputs.values(rows)
    for reference, others in inputs.fractions.items():
        columns[reference] = 1 - np.sum([columns[other] for other in others], axis=0)
    integers = [name for name, own in inputs.space.distributions.items() if own.kind == "integer"]
    return pd.DataFrame({name: columns[name] for name in inputs.declared}).astype(
        dict.fromkeys(integers, int)
    )


def _write(table: pd.DataFrame, record: Mapping[str, object], out: Path) -> None:
    if out.suffix.lower() in (".xlsx", ".xls", ".tsv", ".toml", ".json") or not out.name:
        raise InputError("is not a name for a CSV file.", "End it in .csv.", out)
    out.parent.mkdir(parents=True, exist_ok=True)
    draft = out.with_name(f".{out.name}.draft")
    try:
        write_csv(table, draft)
        # People add their outputs to this very file.
        if out.exists() and not (out.is_file() and out.read_bytes() == draft.read_bytes()):
            raise InputError("exists, and is not this design.", "Remove it, or choose another --out.", out)
        out.with_name(out.name + SUFFIX).write_text(json.dumps(record), encoding="utf-8")
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)
