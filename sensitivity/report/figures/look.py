"""Changing the look of the figures. It is kept in the record, so each change builds on the last."""

from collections.abc import Mapping, Sequence

from ...errors import InputError, listed, suggest
from ...model.names import canonical
from ...results.record import Look, RunRecord

SINGLE, DOUBLE = 3.4, 7.0  # inches: one and two journal columns
FORMATS = ("pdf", "png", "svg", "tiff", "eps")


def restyled(
    record: RunRecord,
    *,
    labels: Mapping[str, str] | None = None,
    width: float | str | None = None,
    height: float | str | None = None,
    formats: Sequence[str] | None = None,
    dpi: int | None = None,
    vertical: bool | None = None,
    dummy: bool | None = None,
    all: bool | None = None,
) -> Look:
    """The look that the results were saved with, with a user's changes, checked. None changes nothing."""
    old = record.look
    return Look(
        labels=old.labels | _labels(record, labels or {}),
        width=_inches("width", old.width if width is None else width, {"single": SINGLE, "double": DOUBLE}),
        height=_inches("height", old.height if height is None else height, {}),
        formats=_formats(old.formats if formats is None else formats),
        dpi=int(_between("dpi", old.dpi if dpi is None else dpi, 72, 1200, "Give dots per inch")),
        vertical=old.vertical if vertical is None else bool(vertical),
        dummy=old.dummy if dummy is None else bool(dummy),
        all=old.all if all is None else bool(all),
    )


def _labels(record: RunRecord, labels: Mapping[str, str]) -> dict[str, str]:
    known = [parameter.name for parameter in record.parameters] + record.output_names
    known += [parameter.group for parameter in record.parameters if parameter.group]
    if record.model:
        known += record.model.names
    known += [text for figure in record.figures for text in figure.of]
    known.append("time")
    for name in map(str, labels):
        if canonical(name) not in map(canonical, known):
            raise InputError(
                f'There is no "{name}" to label.', suggest(name, known, f"The names are {listed(known, 20)}.")
            )
    return {str(name): str(text) for name, text in labels.items()}


def _formats(given: Sequence[str]) -> tuple[str, ...]:
    formats = [given] if isinstance(given, str) else given
    for name in formats or [""]:  # an empty list is refused as an empty name
        if name not in FORMATS:
            raise InputError(f'"{name}" is not a format for figures.', f"Choose from {listed(FORMATS)}.")
    return tuple(dict.fromkeys(formats))


def _inches(what: str, value: float | str | None, words: Mapping[str, float]) -> float | None:
    if value is None or value == "auto":
        return None
    if isinstance(value, str) and value in words:
        return words[value]
    return _between(what, value, 1.5, 15, f"Give {', '.join([*words, 'auto'])}, or inches")


def _between(what: str, value: float | str, low: float, high: float, remedy: str) -> float:
    try:
        if low <= float(value) <= high:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f'The figures cannot have the {what} "{value}".', f"{remedy} from {low} to {high}.")
