"""A design for a simulator that runs elsewhere, and the note by which it is recognised when it comes back."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..audit.description import parameter_record
from ..design import salib
from ..design.hypercube import meets_all
from ..design.space import Design, DesignKind
from ..errors import InputError
from ..results.csv_format import write_csv
from ..results.folder import RECORD
from ..simulate.capacity import require_room
from ..simulate.main_sample import require_enough
from ..study.changes import checked_ranges, overridden
from ..study.section import Source
from ..study.spec import Spec, read_file

SUFFIX = ".design.json"
_ROUNDING = 1e-4  # MATLAB's csvwrite keeps five digits


def write_design(
    ranges: Path, out: Path, samples: int | None, seed: int | None, sobol: bool
) -> tuple[dict[str, Any], list[str]]:
    """Returns the note that was written beside the design, and warnings."""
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
    note: dict[str, Any] = {"format": 1, "kind": "sobol" if sobol else "latin", "seed": plan.seed}
    note["parameters"] = [parameter_record(p, spec.fractions.get(n)) for n, p in spec.declared.items()]
    if sobol:
        base = salib.sobol_base(plan.sobol_samples)
        if base != plan.sobol_samples:
            warnings.append(
                f"A Sobol design's base size is a power of two, so it was rounded up to {base:,}."
            )
        rows = salib.sobol_design(spec.space, base, plan.seed).rows
        if spec.space.correlations or spec.fractions or not meets_all(spec.met(rows), len(rows)).all():
            raise InputError(
                "has dependent parameters, and a Sobol design needs independent ones.",
                "Leave out --design sobol, and analyze with --methods prcc,pawn.",
                ranges,
            )
        # The rows themselves, since a later SALib or SciPy may draw others from the same seed.
        blocks = rows.reshape(base, -1, rows.shape[1])
        note |= {"scrambles": salib.SCRAMBLES, "A": blocks[:, 0].tolist(), "B": blocks[:, -1].tolist()}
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
    note["rows"] = len(table)
    _write(table, note, out)
    return note, warnings


def _read(path: Path) -> Spec:
    if path.suffix.lower() == ".toml":
        return read_file(path)
    entries, warnings = checked_ranges(path)
    document = {"parameters": {entry.name: entry.fields for entry in entries}}
    return Spec(document, Source(path), path.stem, bare=True, warnings=warnings)


def _write(table: pd.DataFrame, note: dict[str, Any], out: Path) -> None:
    if out.suffix.lower() in (".xlsx", ".xls", ".tsv", ".toml", ".json") or not out.name:
        raise InputError("is not a name for a CSV file.", "End it in .csv.", out)
    out.parent.mkdir(parents=True, exist_ok=True)
    draft = out.with_name(f".{out.name}.draft")
    try:
        write_csv(table, draft)
        # People add their outputs to this very file.
        if out.exists() and not (out.is_file() and out.read_bytes() == draft.read_bytes()):
            raise InputError("exists, and is not this design.", "Remove it, or choose another --out.", out)
        out.with_name(out.name + SUFFIX).write_text(json.dumps(note), encoding="utf-8")
        draft.replace(out)
    finally:
        draft.unlink(missing_ok=True)


@dataclass(frozen=True)
class Note:
    """What is known of a design of ours."""

    parameters: list[dict[str, Any]]
    sobol: Design | None

    @property
    def inputs(self) -> list[str]:
        return [p["name"] for p in self.parameters if p["varied"]]


def read_note(path: Path) -> Note:
    path = path if path.suffix == ".json" else path.with_name(path.name + SUFFIX)
    try:
        note = json.loads(path.read_text(encoding="utf-8-sig"))
        names = tuple(str(p["name"]) for p in note["parameters"] if p["varied"])
        design = None
        if note.get("kind") == "sobol":
            a, b = (np.array(note[key], dtype=float)[:, None] for key in "AB")
            from_b = np.vstack([np.zeros(len(names)), np.eye(len(names)), np.ones(len(names))])
            design = Design(
                DesignKind.SOBOL,
                np.where(from_b, b, a).reshape(-1, len(names)),
                names,
                int(note["scrambles"]),
            )
        return Note(note["parameters"], design)
    except (OSError, ValueError, KeyError, TypeError, IndexError, AttributeError):
        raise InputError(
            "is missing or damaged.",
            "It is written by sensitivity sample, beside the design; give that file.",
            path,
        ) from None


def notes_near(table: Path) -> Iterator[Note]:
    """The table's own note, or else any in its folder."""
    own = table.with_name(table.name + SUFFIX)
    if table.name == "samples.csv" and not own.exists():
        own = table.with_name(RECORD)
    for path in [own] if own.exists() else sorted(table.parent.glob(f"*{SUFFIX}")):
        with suppress(InputError):
            yield read_note(path)


def match(design: Design, x: np.ndarray) -> np.ndarray:
    """For each row of the design, the row of `x` that is it, allowing for rounding; or -1."""
    from scipy.spatial import KDTree

    span = np.ptp(design.rows, axis=0)
    span[span == 0] = 1
    nearest = KDTree(np.nan_to_num(x / span, nan=1e100)).query(
        design.rows / span, p=np.inf, distance_upper_bound=0.01
    )[1]
    error = np.abs(x[np.minimum(nearest, len(x) - 1)] - design.rows)
    same = (nearest < len(x)) & (error <= _ROUNDING * (np.abs(design.rows) + span)).all(axis=1)
    return np.where(same, nearest, -1)
