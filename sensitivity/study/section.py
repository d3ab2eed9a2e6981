"""One table of a study, whose every complaint names the file, the line and the key."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, NotANumberError, listed, suggest
from ..model.names import plain
from ..model.parser import constant
from ..readers.toml import Key, line_of

Document = dict[str, Any]  # TOML as it was parsed, before any check
_REQUIRED: Any = object()


@dataclass(frozen=True)
class Source:
    """A study's file and its text. One that was built in code has neither."""

    path: Path | None = None
    text: str = ""


@dataclass(frozen=True)
class Section:
    """A TOML table, with getters that check each value."""

    data: Document
    source: Source
    key: Key = ()

    def error(self, key: str | Key | None, cause: str, remedy: str) -> "Located":
        """A complaint about a key of this table, a path of keys below it, or with None the table itself."""
        below = (key,) if isinstance(key, str) else key or ()
        place = self.key + below
        dotted = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part[:80]}" for part in place)[1:]
        error = Located(
            f"{dotted or 'The study'} {cause}", remedy, self.source.path, line_of(self.source.text, place)
        )
        error.place, error.complaint = place, cause
        return error

    @contextmanager
    def at(self, key: str | Key | None) -> Iterator[None]:
        """Gives a place to any complaint from inside that has none: that of its own key, or else this one."""
        try:
            yield
        except InputError as error:
            if error.file or isinstance(error, Located):
                raise
            if error.key:
                raise Section({}, self.source).error(error.key, error.cause, error.remedy) from None
            raise self.error(key, error.cause, error.remedy) from None
        except RecursionError:
            raise self.error(
                key, "is nested too deeply, once its definitions are written out.", "Simplify it."
            ) from None

    def allow(self, keys: Iterable[str]) -> None:
        keys = list(keys)
        for key in self.data:
            if key not in keys:
                raise self.error(
                    key, "is not a known key.", suggest(key, keys, f"The keys here are {listed(keys, 20)}.")
                )

    def __contains__(self, key: str) -> bool:
        return key in self.data

    def __iter__(self) -> Iterator[str]:
        return iter(self.data)

    def get(self, key: str, kind: type | tuple[type, ...], described: str, default: Any = _REQUIRED) -> Any:
        if key not in self.data:
            if default is _REQUIRED:
                raise self.error(None, f'has no "{key}".', f"Add it: {described}.")
            return default
        value = self.data[key]
        if not isinstance(value, kind) or (isinstance(value, bool) and kind is not bool):
            raise self.error(key, f"is {_shown(value)}, but must be {described}.", "Correct it.")
        return value

    def table(self, key: str) -> "Section":
        return Section(self.get(key, dict, f"a table, [{key}]", {}), self.source, (*self.key, key))

    def tables(self, key: str) -> list["Section"]:
        items = self.get(key, list, f"a list of tables, each headed [[{key}]]", [])
        if not all(isinstance(item, dict) for item in items):
            raise self.error(
                key, "must be a list of tables.", f"Head each entry [[{key}]], or write {{ key = … }}."
            )
        return [Section(item, self.source, (*self.key, key, i)) for i, item in enumerate(items)]

    def text(self, key: str, default: Any = _REQUIRED) -> str:
        return self.get(key, str, "text in quotes", default)

    def flag(self, key: str, default: bool = False) -> bool:
        return self.get(key, bool, "true or false", default)

    def texts(self, key: str, default: Any = _REQUIRED) -> list[str]:
        items = self.get(key, (list, str), "a list of texts in quotes", default)
        if not all(isinstance(item, str) for item in items):
            raise self.error(key, "must be a list of texts.", "Put each entry in quotes.")
        return [items] if isinstance(items, str) else items

    def choice(self, key: str, options: Iterable[str], default: Any = _REQUIRED) -> str:
        value, options = self.text(key, default), list(options)
        if value not in options:
            raise self.error(
                key,
                f'is "{value[:60]}", which is unknown.',
                suggest(value, options, f"Choose from {listed(options, 20)}."),
            )
        return value

    def number(self, key: str, default: Any = _REQUIRED) -> float:
        value = self.get(key, (int, float, str), "a number", default)
        with self.at(key):
            return as_number(value) if key in self.data else value

    def between(self, key: str, low: float, high: float, default: Any = _REQUIRED, hint: str = "") -> float:
        value = self.number(key, default)
        if key in self.data and not low <= value <= high:
            raise self.error(
                key,
                f"is {value:,.10g}, outside the limits of {low:,.10g} to {high:,.10g}.",
                hint or "Choose a value within them.",
            )
        return value

    def integer(self, key: str, low: int, high: int, default: Any = _REQUIRED) -> int:
        value = self.between(key, low, high, default)
        if key in self.data and value % 1:
            raise self.error(key, f"is {value:g}, but must be a whole number.", "Round it.")
        return self.data[key] if isinstance(self.data.get(key), int) else int(value)

    def numbers(self, key: str, *, infinite: bool = False) -> list[float]:
        with self.at(key):
            return [as_number(item, infinite=infinite) for item in self.get(key, list, "a list of numbers")]

    def interval(self, key: str, *, infinite: bool = False) -> tuple[float, float]:
        ends = self.numbers(key, infinite=infinite)
        if len(ends) != 2:
            raise self.error(
                key, f"has {len(ends)} numbers, not two.", "Write [low, high], with points in decimals."
            )
        if ends[0] > ends[1]:
            raise self.error(
                key,
                f"is reversed: {ends[0]:g} is above {ends[1]:g}.",
                f"Give the lower end first: [{ends[1]:g}, {ends[0]:g}].",
            )
        return ends[0], ends[1]


class Located(InputError):
    """An error that already says where in the study it is, even if the study was built in code and has no file."""

    place: Key
    complaint: str  # the cause, without the place


def as_number(value: Any, *, infinite: bool = False) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(f"has {_shown(value)} where a number belongs.", "Give a number.")
    if infinite and str(value) in ("inf", "-inf"):
        return float(value)
    if not isinstance(value, str):
        if not abs(value) < 1e300:
            raise InputError("has a number that is too large or undefined.", "Give a finite number.")
        return float(value)
    if re.fullmatch(r"[0-9.]+\s*-\s*[0-9.]+|.*[*x]\s*10\s*-\s*[0-9]+", plain(value).strip()):
        raise InputError(
            f'is "{value[:60]}", which would be read as a subtraction.',
            "Write a range as range = [low, high], and a power of ten like 2.5e-3.",
        )
    try:
        return constant(value)
    except NotANumberError as error:
        error.remedy += " A formula of other parameters belongs under [definitions]."
        raise


def as_document(value: Any) -> Any:
    """A copy made of what TOML can hold, from tuples, arrays and the like."""
    if isinstance(value, Mapping):
        return {str(key): as_document(item) for key, item in value.items() if item is not None}
    if hasattr(value, "tolist"):
        return as_document(value.tolist())
    return [as_document(item) for item in value] if isinstance(value, list | tuple | range) else value


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and not isinstance(value, bool) and abs(value) > 2**200:
        return "a huge number"
    return f'"{value[:60]}"' if isinstance(value, str) else str(value).lower()[:60]
