"""[[claims]] and [[figures]]: questions put to the model, each perhaps with some values changed."""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from ..errors import InputError
from ..model.names import plain
from .quantities import Quantities, is_series
from .sampling import find_names
from .section import Section, as_number

_MAX_CLAIMS, _MAX_FIGURES, _MAX_CURVES = 500, 100, 12
_FIGURE_KEYS = {
    "time_course": ("of", "scenarios", "end", "bands", "paths"),
    "sweep": ("of", "parameter", "values", "range", "end"),
    "map": ("of", "x", "x_range", "y", "y_range"),
    "bifurcation": ("of", "parameter", "range"),
    "critical": ("parameter", "against", "range"),
}


@dataclass(frozen=True)
class Claim:
    entry: Section
    of: str
    published: Decimal | None
    formula: str
    expect: str
    source: str

    @property
    def label(self) -> str:
        changes = ", ".join(f"{name} = {value}" for name, value in self.entry.table("set").data.items())
        return f"{self.of} with {changes}" if changes else self.of


def read_claims(root: Section, quantities: Quantities) -> list[Claim]:
    claims = []
    for entry in _limited(root, "claims", _MAX_CLAIMS):
        entry.allow(("of", "published", "formula", "set", "expect", "source"))
        if ("published" in entry) == ("formula" in entry):
            raise entry.error(None, "must have either published or formula.", "Give one of them.")
        for key in ("of", "formula")[: 1 + ("formula" in entry)]:
            _require_scalar(entry, key, entry.text(key), quantities)
        entry.table("set")
        published = _printed(entry) if "published" in entry else None
        expect = entry.choice("expect", ("agrees", "differs"), "agrees")
        claims.append(
            Claim(
                entry,
                entry.text("of"),
                published,
                entry.text("formula", ""),
                expect,
                entry.text("source", "printed"),
            )
        )
    return claims


def _limited(root: Section, key: str, most: int) -> list[Section]:
    if len(entries := root.tables(key)) > most:
        raise root.error(key, f"has more than the limit of {most} entries.", "Split the study.")
    return entries


def _require_scalar(entry: Section, key: str, text: str, quantities: Quantities) -> None:
    with entry.at(key):
        if is_series(quantities(text)):
            raise InputError("is a series, where one number belongs.", "Use at(x, time) or final(x).")


def _printed(entry: Section) -> Decimal:
    """The number with its printed digits. Only a string can keep trailing zeros."""
    value = entry.get("published", (int, float, str), "a number")
    if not isinstance(value, str):
        entry.number("published")
        return Decimal(repr(value).removesuffix(".0"))
    text = re.sub(r"\s*[*x]\s*10\^\(?([-+]?[0-9]+)\)?$", r"e\1", plain(value).strip())
    if not re.fullmatch(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][-+]?[0-9]{1,2})?", text):
        raise entry.error(
            "published",
            f'is "{value[:60]}", which is not a printed number.',
            'Write it like "1.60", or give it as a formula.',
        )
    return Decimal(text)


def read_figures(root: Section, quantities: Quantities) -> list[tuple[Section, dict[str, Any]]]:
    """Each figure's entry, and its settings with the defaults filled in."""
    figures: list[tuple[Section, dict[str, Any]]] = []
    for number, entry in enumerate(_limited(root, "figures", _MAX_FIGURES), 1):
        kind = entry.choice("kind", _FIGURE_KEYS)
        entry.allow(("kind", "name", "caption", "set", "log", *_FIGURE_KEYS[kind]))
        name = entry.text("name", f"{kind}_{number}")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", name) or any(
            name.lower() == f["name"].lower() for _, f in figures
        ):
            raise entry.error(
                "name",
                "must be a new name of up to 60 letters, digits, _ and -.",
                "It names the figure's files; change it.",
            )
        entry.table("set")
        figure = {"kind": kind, "name": name, "caption": entry.text("caption", ""), "log": entry.flag("log")}
        figures.append((entry, figure | _settings(entry, kind, quantities)))
    return figures


def _settings(entry: Section, kind: str, quantities: Quantities) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key in {"parameter", "against", "x", "y"} & set(_FIGURE_KEYS[kind]):
        entry.text(key)
        (found[key],) = find_names(entry, key, dict.fromkeys(quantities.scope.parameters), "a parameter")
    if len(set(found.values())) < len(found):
        raise entry.error(None, "names one parameter twice.", "Choose two different ones.")
    if kind == "sweep" and ("values" in entry) == ("range" in entry):
        raise entry.error(
            None,
            "must have either values, for time courses, or a range, for an output's curve.",
            "Give one of them.",
        )
    for key in {"range", "x_range", "y_range"} & set(_FIGURE_KEYS[kind]) if "values" not in entry else ():
        found[key] = entry.interval(key)
        if found[key][0] == found[key][1]:
            raise entry.error(key, "has equal ends.", "Widen it.")
    found = dict(sorted(found.items()))
    if kind == "critical":
        found["of"] = [f"critical({found['parameter']})"]
    else:
        found["of"] = entry.texts("of", ["R0"]) if kind == "map" else entry.texts("of")
    found["over_time"] = kind == "time_course" or "values" in entry
    if "values" in entry:
        with entry.at("values"):
            found["values"] = [as_number(value) for value in entry.get("values", list, "a list of numbers")]
    counts = [len(found["of"]), len(found.get("values", [0])), len(entry.table("scenarios").data or [0])]
    if min(counts) < 1 or max(counts) > _MAX_CURVES or (kind == "map" and counts[0] > 1):
        raise entry.error(
            None,
            f"must show from 1 to {1 if kind == 'map' else _MAX_CURVES} quantities, values or scenarios.",
            "Split it.",
        )
    for text in found["of"]:
        if found["over_time"] or kind == "bifurcation":
            with entry.at("of"):
                quantities(text, "series" if found["over_time"] else "endemic")
        else:
            _require_scalar(entry, "of", text, quantities)
    if found["over_time"]:
        entry.between("end", 1e-200, 1e200, None)
        found |= {"bands": entry.flag("bands"), "paths": entry.integer("paths", 1, 20, 1)}
    return found
