"""A design for a simulator that runs elsewhere, written with a record of how it was made."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..audit.description import parameter_record
from ..design import salib
from ..design.hypercube import meets_all
from ..diagnostics import runs as messages
from ..errors import InputError
from ..results.csv_format import write_csv
from ..simulate.capacity import require_room
from ..simulate.main_sample import require_enough
from ..study.changes import checked_ranges, overridden
from ..study.section import Source
from ..study.spec import Spec, read_file
from .design_record import SUFFIX


@dataclass(frozen=True)
class WrittenDesign:
    """What `sample` tells the user of the design that it wrote."""

    parameters: list[dict[str, Any]]  # as the design's record holds them in JSON
    rows: int
    seed: int
    warnings: list[str]


def write_design(
    ranges: Path, out: Path, samples: int | None, seed: int | None, sobol: bool
) -> WrittenDesign:
    """Writes a Latin hypercube or a Sobol design to `out`, and its record beside it."""
    spec = overridden(
        _read(ranges), {}, None, seed=seed, **{"sobol_samples" if sobol else "samples": samples}
    )
    plan, warnings = spec.sampling, list(spec.warnings)
    if not spec.space.names:
        raise InputError("gives no parameter a range.", "Give at least one a low and a high end.", ranges)
    if spec.output_constraints or not (sobol or plan.samples):
        raise InputError(
            'has a constraint on an output, or samples = "auto", which need the model to be run.',
            "Remove it, or use sensitivity run.",
            ranges,
        )
    require_room(spec, 0, 0)
    record: dict[str, Any] = {"format": 1, "kind": "sobol" if sobol else "latin", "seed": plan.seed}
    record["parameters"] = [parameter_record(p, spec.fractions.get(n)) for n, p in spec.declared.items()]
    if sobol:
        base = salib.sobol_base(plan.sobol_samples)
        if base != plan.sobol_samples:
            warnings.append(str(messages.sobol_base_rounded_up(base)))
        rows = salib.sobol_design(spec.space, base, plan.seed).rows
        if spec.space.correlations or spec.fractions or not meets_all(spec.met(rows), len(rows)).all():
            raise InputError(
                "has dependent parameters, and a Sobol design needs independent ones.",
                "Leave out --design sobol, and analyze with --methods prcc,pawn.",
                ranges,
            )
        # The rows themselves, since a later SALib or SciPy may draw others from the same seed.
        blocks = rows.reshape(base, -1, rows.shape[1])
        record |= {"scrambles": salib.SCRAMBLES, "A": blocks[:, 0].tolist(), "B": blocks[:, -1].tolist()}
    else:
        require_enough(spec)
        rows = spec.draw(plan.samples or 0, "samples")
    columns = spec.values(rows)
    columns |= {
        name: 1 - np.sum([columns[other] for other in others], axis=0)
        for name, others in spec.fractions.items()
    }
    table = pd.DataFrame({name: columns[name] for name in spec.declared})
    table = table.astype({n: int for n, d in spec.space.distributions.items() if d.kind == "integer"})
    record["rows"] = len(table)
    _write(table, record, out)
    return WrittenDesign(record["parameters"], len(table), plan.seed, warnings)


def _read(path: Path) -> Spec:
    if path.suffix.lower() == ".toml":
        return read_file(path)
    entries, warnings = checked_ranges(path)
    document = {"parameters": {entry.name: entry.fields for entry in entries}}
    return Spec(document, Source(path), path.stem, bare=True, warnings=warnings)


def _write(table: pd.DataFrame, record: dict[str, Any], out: Path) -> None:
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
