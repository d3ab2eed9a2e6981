"""The [parameters] table."""

import math
from dataclasses import dataclass

from ..design.distributions import PEAKED, Distribution, mean_and_sd
from ..diagnostics import parameters as messages
from ..diagnostics.diagnostic import Diagnostic
from .section import Document, Section

MAX_PARAMETERS = 2000
_EXPLICIT_KEYS = ("range", "distribution", "mean", "sd", "shape", "scale")
DISTRIBUTION_KEYS = (*_EXPLICIT_KEYS, "fixed", "spread")
WORDS = ("label", "unit", "description", "group")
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


def read_parameters(table: Section, spread: float | None) -> tuple[dict[str, Parameter], list[Diagnostic]]:
    """The parameters, and any warnings about them. `spread` varies those that have no range of their own."""
    if len(table.data) > MAX_PARAMETERS:
        raise table.error(
            None,
            f"has more than the limit of {MAX_PARAMETERS:,} entries.",
            "Put constants under [definitions].",
        )
    parameters, warnings = {}, []
    for name in table:
        if not isinstance(table.data[name], dict | list):
            table.number(name)  # so that a complaint names the parameter, and not its `value`
        entry = Section(as_fields(table.data[name]), table.source, (*table.key, name))
        parameter = parameters[name] = _parameter(entry, name, spread)
        if warning := _warning(entry, parameter, spread):
            warnings.append(warning)
    return parameters, warnings


def as_fields(entry: object) -> Document:
    """A parameter's entry as a table. A number is short for its value, and a pair for its range."""
    if isinstance(entry, dict):
        return entry
    return {"range": entry} if isinstance(entry, list) else {"value": entry}


def _parameter(entry: Section, name: str, spread: float | None) -> Parameter:
    entry.allow(("value", *DISTRIBUTION_KEYS, *WORDS))
    label, unit = read_label(entry), entry.text("unit", "")
    description, group = entry.text("description", ""), entry.text("group", "")
    value: float | None = entry.number("value", None)
    explicit = any(key in entry for key in _EXPLICIT_KEYS)
    if explicit:
        value, own = _own_distribution(entry, value)
    elif value is None:
        raise entry.error(None, "has neither a value nor a range.", "Add value = … or range = [low, high].")
    else:
        own = spread_around(value, read_spread(entry, None))
    if entry.flag("fixed"):
        distribution = None
    else:
        distribution = own if explicit else spread_around(value, read_spread(entry, spread))
    # A range with equal ends stands for a value.
    typed = entry.data.get("value", entry.data["range"][0] if "range" in entry and not own else None)
    is_integer = _kind(entry) == "integer" or (not distribution and isinstance(typed, int))
    limits = own.support if own else (-math.inf, math.inf)
    return Parameter(name, value, distribution, explicit, label, unit, description, group, limits, is_integer)


def _own_distribution(entry: Section, value: float | None) -> tuple[float, Distribution | None]:
    """The baseline, and the distribution that the entry spells out. A range with equal ends gives none."""
    low, high = entry.interval("range", infinite=True) if "range" in entry else (-math.inf, math.inf)
    if "spread" in entry:
        raise entry.error("spread", "is given as well as a range or distribution.", "Keep one of them.")
    if low == high and math.isfinite(low):
        if value not in (None, low):
            raise entry.error(
                None, f"has the value {value:g}, but its range fixes it at {low:g}.", "Make them agree."
            )
        return low, None
    kind = _kind(entry)
    mean, sd = _moments(entry, kind)
    with entry.at(None):
        distribution = Distribution(kind, low, high, mean, sd, value if kind in PEAKED else None)
    return distribution.centre if value is None else value, distribution


def _kind(entry: Section) -> str:
    return entry.text("distribution", "uniform").casefold()


def _moments(entry: Section, kind: str) -> tuple[float | None, float | None]:
    """The mean and the sd, as far as they are given, or those that a shape and a scale imply."""
    if "shape" not in entry and "scale" not in entry:
        return entry.number("mean", None), entry.number("sd", None)
    if "mean" in entry or "sd" in entry:
        raise entry.error(None, "has a shape or scale as well as a mean or sd.", "Keep one pair.")
    if isinstance(entry.data.get("scale"), str) and entry.data["scale"].startswith("log"):
        raise entry.error(
            "scale", "is not a number.", 'For a logarithmic range, use distribution = "loguniform".'
        )
    shape, scale = entry.number("shape", 0.0), entry.number("scale", 0.0)
    with entry.at(None):
        return mean_and_sd(kind, shape, scale)


def _warning(entry: Section, parameter: Parameter, spread: float | None) -> Diagnostic | None:
    name, value, own = parameter.name, parameter.value, parameter.distribution
    if parameter.explicit and own and not own.low <= value <= own.high:
        return messages.baseline_outside_range(name, value, own.low, own.high)
    if not parameter.explicit and not entry.flag("fixed") and value == 0 and read_spread(entry, spread):
        return messages.zero_held_fixed(name)
    return None
