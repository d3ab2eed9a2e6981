"""The [parameters] table."""

import math
from dataclasses import dataclass

from ..design.distributions import Distribution
from ..diagnostics.caution import Caution
from .section import Section

MAX_PARAMETERS = 2000
DISTRIBUTION_KEYS = ("range", "distribution", "mean", "sd", "fixed", "spread")
_WORDS = ("label", "unit", "description", "group")
_TEX_ESCAPES = str.maketrans({"\b": r"\b", "\t": r"\t", "\n": r"\n", "\f": r"\f", "\r": r"\r"})


@dataclass(frozen=True)
class Parameter:
    name: str
    value: float
    distribution: Distribution | None = None
    explicit: bool = False  # whether the distribution is its own, rather than a spread around the value
    label: str = ""
    unit: str = ""
    description: str = ""
    group: str = ""
    limits: tuple[float, float] = (-math.inf, math.inf)  # of its own range, distribution or spread
    is_integer: bool = False  # by its distribution, or because it is fixed and was typed as one


def read_spread(section: Section, default: float | None) -> float | None:
    return section.between("spread", 0, 1, default, "Give it as a fraction: 0.25 is ±25 %.")


def spread_around(value: float, spread: float | None) -> Distribution | None:
    return (
        Distribution("uniform", *sorted((value * (1 - spread), value * (1 + spread))))
        if spread and value
        else None
    )


def read_label(section: Section) -> str:
    r"""In double quotes, TOML reads the \b of "\beta" as a backspace."""
    return section.text("label", "").translate(_TEX_ESCAPES)


def read_parameters(table: Section, spread: float | None, warnings: list[str]) -> dict[str, Parameter]:
    if len(table.data) > MAX_PARAMETERS:
        raise table.error(
            None,
            f"has more than the limit of {MAX_PARAMETERS:,} entries.",
            "Put constants under [definitions].",
        )
    return {name: _parameter(table, name, spread, warnings) for name in table}


def as_fields(entry: object) -> dict[str, object]:
    """A number is short for its value, and a pair for its range."""
    return entry if isinstance(entry, dict) else {"range" if isinstance(entry, list) else "value": entry}


def _parameter(table: Section, name: str, spread: float | None, warnings: list[str]) -> Parameter:
    if not isinstance(table.data[name], dict | list):
        table.number(name)
    entry = Section(as_fields(table.data[name]), table.source, (*table.key, name))
    entry.allow(("value", *DISTRIBUTION_KEYS, *_WORDS))
    words = {key: entry.text(key, "") for key in _WORDS} | {"label": read_label(entry)}
    value: float | None = entry.number("value", None)
    distribution, explicit = None, any(key in entry for key in ("range", "distribution", "mean", "sd"))
    if explicit:
        low, high = entry.interval("range", infinite=True) if "range" in entry else (-math.inf, math.inf)
        if "spread" in entry:
            raise entry.error("spread", "is given as well as a range or distribution.", "Keep one of them.")
        if low == high and math.isfinite(low):
            if value not in (None, low):
                raise entry.error(
                    None, f"has the value {value:g}, but its range fixes it at {low:g}.", "Make them agree."
                )
            value = low
        else:
            kind = entry.text("distribution", "uniform")
            with entry.at(None):
                distribution = Distribution(
                    kind,
                    low,
                    high,
                    entry.number("mean", None),
                    entry.number("sd", None),
                    value if kind == "triangular" else None,
                )
            value = distribution.centre if value is None else value
            if not low <= value <= high and not entry.flag("fixed"):
                warnings.append(
                    Caution(
                        "baseline outside range",
                        f"{name} has the baseline {value:g}, outside its range of {low:g} to {high:g}",
                        "elasticities and tornadoes describe a point that is never sampled",
                        "Move one or the other.",
                    )
                )
    if value is None:
        raise entry.error(None, "has neither a value nor a range.", "Add value = … or range = [low, high].")
    own = distribution if explicit else spread_around(value, read_spread(entry, None))
    limits = own.support if own else (-math.inf, math.inf)
    if entry.flag("fixed"):
        distribution = None
    elif not explicit:
        spread = read_spread(entry, spread)
        distribution = spread_around(value, spread)
        if spread and not value:
            warnings.append(
                Caution(
                    "held fixed",
                    f"{name} is 0, which a relative spread cannot vary",
                    "it is held fixed",
                    "Give it a range, or fixed = true.",
                )
            )
    typed = entry.data.get("value", entry.data["range"][0] if "range" in entry and not own else None)
    is_integer = entry.data.get("distribution") == "integer" or (not distribution and isinstance(typed, int))
    return Parameter(name, value, distribution, explicit, **words, limits=limits, is_integer=is_integer)
