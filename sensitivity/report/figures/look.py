"""The choices that `sensitivity plot` can change. They are kept in the record, so each change builds on the last."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from ...errors import InputError, listed, suggest
from ...model.names import canonical
from ...results.tables import Tables

SINGLE, DOUBLE = 3.4, 7.0  # inches: one and two journal columns
FORMATS = ("pdf", "png", "svg", "tiff", "eps")


@dataclass(frozen=True)
class Look:
    labels: Mapping[str, str] = field(default_factory=dict)
    width: float | None = None  # None suits each figure
    height: float | None = None
    formats: tuple[str, ...] = FORMATS[:3]
    dpi: int = 300
    vertical: bool = False
    dummy: bool = False
    all: bool = False  # also the diagnostic figures that no warning calls for

    @classmethod
    def of(cls, results: Tables, **changes: Any) -> "Look":
        """The look that the results were saved with, and any changes that are not None."""
        record = results.record
        found = asdict(cls(dummy=bool(record["study"].get("sampling", {}).get("dummy")))) | dict(
            record.get("look") or {}
        )
        labels = {str(name): str(text) for name, text in (changes.pop("labels", None) or {}).items()}
        found |= {key: value for key, value in changes.items() if value is not None}
        known = [entry["name"] for entry in (*record["parameters"], *record["outputs"])]
        known += [entry["group"] for entry in record["parameters"] if entry["group"]]
        known += [
            *(record["model"] or {}).get("names", ()),
            *(text for f in record["figures"] for text in f["of"]),
            "time",
        ]
        for name in labels:
            if canonical(name) not in map(canonical, known):
                raise InputError(
                    f'There is no "{name}" to label.',
                    suggest(name, known, f"The names are {listed(known, 20)}."),
                )
        formats = [found["formats"]] if isinstance(found["formats"], str) else found["formats"]
        for name in formats or [""]:
            if name not in FORMATS:
                raise InputError(f'"{name}" is not a format for figures.', f"Choose from {listed(FORMATS)}.")
        return cls(
            {**found["labels"], **labels},
            _inches("width", found["width"], {"single": SINGLE, "double": DOUBLE}),
            _inches("height", found["height"], {}),
            tuple(dict.fromkeys(formats)),
            int(_between("dpi", found["dpi"], 72, 1200, "Give dots per inch")),
            bool(found["vertical"]),
            bool(found["dummy"]),
            bool(found["all"]),
        )

    def saved(self) -> dict[str, Any]:
        return asdict(self)


def _inches(what: str, value: Any, words: Mapping[str, float]) -> float | None:
    if value in (None, "auto"):
        return None
    return words.get(value) or _between(
        what, value, 1.5, 15, f"Give {', '.join([*words, 'auto'])}, or inches"
    )


def _between(what: str, value: Any, low: float, high: float, remedy: str) -> float:
    try:
        if low <= float(value) <= high:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f'The figures cannot have the {what} "{value}".', f"{remedy} from {low} to {high}.")
