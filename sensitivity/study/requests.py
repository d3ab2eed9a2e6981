"""[[claims]] and [[figures]]: questions put to the model, each perhaps with some values changed."""

import re
from dataclasses import dataclass
from decimal import Decimal

from msgspec.structs import replace

from ..errors import InputError
from ..model.names import plain
from ..model.output_functions import is_reproduction_number
from ..results.record import Chart, DeclaredFigure
from .quantities import Quantities, is_series
from .sampling import find_names
from .section import Section

_MAX_CLAIMS, _MAX_FIGURES, _MAX_CURVES = 500, 100, 12
_FIGURE_KEYS = {
    Chart.TIME_COURSE: ("of", "scenarios", "end", "bands", "paths"),
    Chart.SWEEP: ("of", "parameter", "values", "range", "end"),
    Chart.MAP: ("of", "x", "x_range", "y", "y_range"),
    Chart.BIFURCATION: ("of", "parameter", "range"),
    Chart.CRITICAL: ("parameter", "against", "range"),
}
_PARAMETER_KEYS = ("parameter", "against", "x", "y")
_RANGE_KEYS = ("range", "x_range", "y_range")


@dataclass(frozen=True)
class FigureRequest:
    entry: Section
    figure: DeclaredFigure


@dataclass(frozen=True)
class Claim:
    """That the quantity `of` equals a printed number, or else a formula."""

    entry: Section
    of: str
    published: Decimal | None
    formula: str
    expect: str
    source: str

    @property
    def changes(self) -> str:
        """Its `set`, in words."""
        return ", ".join(f"{name} = {value}" for name, value in self.entry.table("set").data.items())

    @property
    def label(self) -> str:
        return f"{self.of} with {self.changes}" if self.changes else self.of


def read_claims(root: Section, quantities: Quantities) -> list[Claim]:
    claims = []
    for entry in _limited(root, "claims", _MAX_CLAIMS):
        entry.allow(("of", "published", "formula", "set", "expect", "source"))
        if ("published" in entry) == ("formula" in entry):
            raise entry.error(None, "must have either published or formula.", "Give one of them.")
        _require_scalar(entry, "of", entry.text("of"), quantities)
        if "formula" in entry:
            _require_scalar(entry, "formula", entry.text("formula"), quantities)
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
        if is_series(quantities.under(entry.table("set"))(text)):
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


def read_figures(root: Section, quantities: Quantities) -> list[FigureRequest]:
    requests: list[FigureRequest] = []
    for number, entry in enumerate(_limited(root, "figures", _MAX_FIGURES), 1):
        kind = Chart(entry.choice("kind", map(str, Chart)))
        entry.allow(("kind", "name", "caption", "set", "log", *_FIGURE_KEYS[kind]))
        name = entry.text("name", f"{kind}_{number}")
        is_taken = any(name.lower() == other.figure.name.lower() for other in requests)
        if is_taken or not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", name):
            raise entry.error(
                "name",
                "must be a new name of up to 60 letters, digits, _ and -.",
                "It names the figure's files; change it.",
            )
        figure = _figure(entry, kind, name, quantities)
        _check_curves(entry, figure, quantities)
        thresholds = _thresholds(figure, quantities.under(entry.table("set")))
        requests.append(FigureRequest(entry, replace(figure, thresholds=thresholds)))
    return requests


def _thresholds(figure: DeclaredFigure, quantities: Quantities) -> list[str]:
    """Those of its quantities that are reproduction numbers."""
    if figure.over_time or figure.kind is Chart.BIFURCATION:
        return []
    return [text for text in figure.of if is_reproduction_number(quantities(text))]


def _figure(entry: Section, kind: Chart, name: str, quantities: Quantities) -> DeclaredFigure:
    """The figure's settings, with the defaults filled in."""
    changes = {key: str(value) for key, value in entry.table("set").data.items()}
    parameters = _parameters_on_axes(entry, kind, quantities)
    has_values = "values" in entry
    if kind is Chart.SWEEP and has_values == ("range" in entry):
        raise entry.error(
            None,
            "must have either values, for time courses, or a range, for an output's curve.",
            "Give one of them.",
        )
    ranges = {key: _range(entry, key) for key in _FIGURE_KEYS[kind] if key in _RANGE_KEYS and not has_values}
    if kind is Chart.CRITICAL:
        of = [f"critical({parameters['parameter']})"]
    else:
        of = entry.texts("of", ["R0"]) if kind is Chart.MAP else entry.texts("of")
    entry.between("end", 1e-200, 1e200, None)  # only checked here, and read when the curves are computed
    return DeclaredFigure(
        kind=kind,
        name=name,
        caption=entry.text("caption", ""),
        log=entry.flag("log"),
        of=of,
        changes=changes,
        over_time=kind is Chart.TIME_COURSE or has_values,
        parameter=parameters.get("parameter", ""),
        against=parameters.get("against", ""),
        range=ranges.get("range"),
        values=entry.numbers("values") if has_values else [],
        x=parameters.get("x", ""),
        x_range=ranges.get("x_range"),
        y=parameters.get("y", ""),
        y_range=ranges.get("y_range"),
        bands=entry.flag("bands"),
        paths=entry.integer("paths", 1, 20, 1),
    )


def _parameters_on_axes(entry: Section, kind: Chart, quantities: Quantities) -> dict[str, str]:
    """By key, the declared spelling of each parameter that this kind of figure must name."""
    found = {}
    for key in _FIGURE_KEYS[kind]:
        if key in _PARAMETER_KEYS:
            entry.text(key)  # one name, and not a list
            (found[key],) = find_names(entry, key, dict.fromkeys(quantities.scope.parameters), "a parameter")
    if len(set(found.values())) < len(found):
        raise entry.error(None, "names one parameter twice.", "Choose two different ones.")
    return found


def _range(entry: Section, key: str) -> tuple[float, float]:
    low, high = entry.interval(key)
    if low == high:
        raise entry.error(key, "has equal ends.", "Widen it.")
    return low, high


def _check_curves(entry: Section, figure: DeclaredFigure, quantities: Quantities) -> None:
    """There must be few enough curves, and the model must be able to give each."""
    most = 1 if figure.kind is Chart.MAP else _MAX_CURVES
    counts = [len(figure.of), max(len(entry.table("scenarios").data), 1)]
    if "values" in entry:
        counts.append(len(figure.values))
    if not all(1 <= count <= most for count in counts):
        raise entry.error(None, f"must show from 1 to {most} quantities, values or scenarios.", "Split it.")
    for text in figure.of:
        if figure.over_time or figure.kind is Chart.BIFURCATION:
            with entry.at("of"):
                quantities(text, "series" if figure.over_time else "endemic")
        else:
            _require_scalar(entry, "of", text, quantities)
