"""PEtab's parameter table, versions 1 and 2. Bounds and nominal values are linear, whatever the scale."""

import math
import re
from collections.abc import Iterator

from ..errors import InputError
from .cells import Sheet, SheetRow
from .range_fields import BLANK, SWITCHES, RangeEntry, RangeFields, lognormal_fields, shaped_fields

# The pairs of columns that may hold a prior. What is believed of a parameter goes before where a search starts.
_PRIORS = (
    ("priordistribution", "priorparameters"),
    ("objectivepriortype", "objectivepriorparameters"),
    ("priortype", "priorparameters"),
    ("initializationpriortype", "initializationpriorparameters"),
)
_LOG_OF_BASE = {"lin": None, "log": 1.0, "log10": math.log(10)}


def is_petab(header: SheetRow) -> bool:
    """Whether these are the headings of a PEtab table."""
    headings = set(map(_word, header.cells))
    own = {"parameterscale", "nominalvalue", *(kind for kind, _ in _PRIORS)}
    return {"parameterid", "lowerbound", "upperbound"} <= headings and bool(headings & own)


def petab_entries(sheet: Sheet, header: SheetRow, rows: list[SheetRow]) -> Iterator[RangeEntry]:
    """An entry for each of the rows under the header."""
    headings = list(map(_word, header.cells))
    for row in rows:
        if len(row.cells) > len(headings):
            raise sheet.error(row, "has more cells than there are headings.", "Separate its cells with tabs.")
        cells = {
            heading: cell
            for heading, cell in zip(headings, row.cells, strict=False)
            if cell.casefold() not in (*BLANK, "nan") or heading == "parameterid"
        }
        if not (name := cells.get("parameterid")):
            raise sheet.error(row, "has no parameterId.", "Name it, or remove the row.")
        try:
            fields = _fields(sheet, cells, "estimate" in headings)
        except InputError as error:
            raise sheet.error(row, f"{name} {error.cause}", error.remedy) from None
        if cells.get("parametername", name) != name:
            fields["description"] = cells["parametername"]
        yield RangeEntry(name, row.line, fields)


def _word(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.casefold())


def _number(sheet: Sheet, cell: str, role: str) -> float:
    if re.fullmatch(r"[-+]?inf", cell, re.IGNORECASE):
        return float(cell)
    try:
        return sheet.number(cell)
    except InputError as error:
        raise InputError(f"has a {role} that {error.cause}", error.remedy) from None


def _fields(sheet: Sheet, cells: dict[str, str], has_estimate: bool) -> RangeFields:
    fields: RangeFields = {}
    if "nominalvalue" in cells:
        fields["value"] = _number(sheet, cells["nominalvalue"], "nominalValue")
    has_bounds = bool(cells.keys() & {"lowerbound", "upperbound"})
    estimated: bool | None = has_bounds
    if "estimate" in cells:
        estimated = SWITCHES.get(cells["estimate"].casefold())
    elif has_estimate and has_bounds:  # its cell in that column is blank
        estimated = None
    if estimated is None:
        raise InputError("has an estimate that is neither 1 nor 0.", "Give 1 to vary it, or 0 to fix it.")
    if not estimated:
        if not fields:
            raise InputError("is not estimated, but has no nominalValue.", "Give the value to fix it at.")
        return fields | {"fixed": True}
    if not {"lowerbound", "upperbound"} <= cells.keys():
        raise InputError("is estimated, but lacks a bound.", "Give its lowerBound and upperBound.")
    bounds = [_number(sheet, cells[end], "bound") for end in ("lowerbound", "upperbound")]
    scale = cells.get("parameterscale", "lin").casefold()
    if scale not in _LOG_OF_BASE:
        raise InputError(f'has the unknown parameterScale "{scale[:60]}".', "Choose from lin, log and log10.")
    kind, typed = next(
        ((cells[kind], cells.get(numbers, "")) for kind, numbers in _PRIORS if kind in cells),
        ("parameterScaleUniform", ""),
    )
    numbers = [_number(sheet, part.strip(), "prior parameter") for part in typed.split(";") if part.strip()]
    fields["range"] = bounds
    return fields | _prior(kind, numbers, bounds, _LOG_OF_BASE[scale])


def _prior(typed: str, numbers: list[float], bounds: list[float], log_of_base: float | None) -> RangeFields:
    """The fields of the prior of this type and these numbers, truncated to the bounds."""
    kind = _word(typed)
    if kind.startswith("parameterscale"):
        kind = kind.removeprefix("parameterscale")
        if log_of_base:
            kind, numbers = f"log{kind}", [number * log_of_base for number in numbers]
            if kind == "loguniform":
                numbers = [math.exp(min(number, 700)) for number in numbers]
    match kind, numbers:
        case "uniform" | "loguniform", [] | [_, _]:
            low, high = numbers or bounds
            ends: RangeFields = {"range": [max(low, bounds[0]), min(high, bounds[1])]}
            return ends if kind == "uniform" else ends | {"distribution": kind}
        case "normal", [mean, sd]:
            return {"distribution": "normal", "mean": mean, "sd": sd}
        case "lognormal", [mean, sd]:
            return lognormal_fields(mean, sd)
        case "laplace", [location, scale]:
            return {"distribution": "laplace", "mean": location, "sd": math.sqrt(2) * scale}
        case "gamma", [shape, scale]:
            return shaped_fields("gamma", shape, scale)
        case "exponential", [scale]:
            return shaped_fields("gamma", 1, scale)
        case "chisquare", [freedom]:
            return shaped_fields("gamma", freedom / 2, 2)
    raise InputError(
        f'has the prior "{typed[:60]}" with {len(numbers)} parameters, which cannot be sampled.',
        "Use uniform, log-uniform, normal, log-normal, laplace or gamma, with two numbers such as 0;1.",
    )
