"""The files given to one command: which of them holds the model, and what the others add."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, listed
from ..readers.range_fields import RangeEntry
from ..readers.ranges import read_ranges
from ..readers.text import read_bytes
from .draft import DraftParameter, DraftValues, ModelDraft, Note
from .registry import LATEX, PROSE_WITH_CODE, SBML, Language, is_unreadable, language_of, not_importable
from .request import NoSystemError, Request

_MOST_FILES = 50
_MOST_MEGABYTES = 20
_SAME_IN_A_DRAFT = ("description", "distribution", "mean", "sd", "unit", "label")


@dataclass(frozen=True)
class Sources:
    """A model, the file and the language that it is in, and what the further files give, in their order."""

    draft: ModelDraft
    path: Path
    language: Language
    further: tuple[DraftValues, ...]


def read_sources(paths: Sequence[Path], model: str | None = None) -> Sources:
    """The model is that of the first language, among the files, which holds a system."""
    paths = list(dict.fromkeys(paths))
    if len(paths) > _MOST_FILES:
        raise InputError(f"There are over {_MOST_FILES} files, the limit.", "Give only those of one model.")
    languages = {path: _language(path, is_alone=len(paths) == 1) for path in paths}
    draft, language, read = _first_system(languages, model)
    # Where a system is typeset in a file that also has code, that code may still give its values.
    rest = {path: own for path, own in languages.items() if path not in read or own is not language}
    further = (own.values(path) if own else _table(path) for path, own in rest.items())
    return Sources(draft, read[0], language, tuple(further))


def _language(path: Path, *, is_alone: bool) -> Language | None:
    """None stands for a table of ranges."""
    if is_unreadable(path):
        raise not_importable(path)
    language = language_of(path)
    if path.suffix.lower() == ".txt" and not is_alone and _is_table(path):
        return None
    if language or _is_xml(path):
        return language or SBML  # models are often downloaded without an ending
    if not is_alone:
        return None
    if _is_table(path):
        remedy = f"Give the file with the equations as well: --from MODEL --from {path}"
        raise InputError("is a table of values, and holds no equations.", remedy, path)
    raise not_importable(path)


def _is_xml(path: Path) -> bool:
    start = read_bytes(path, _MOST_MEGABYTES)[:4000]
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<")


def _is_table(path: Path) -> bool:
    with suppress(InputError):
        return bool(read_ranges(path))
    return False


def _first_system(
    languages: dict[Path, Language | None], model: str | None
) -> tuple[ModelDraft, Language, tuple[Path, ...]]:
    """The draft, its language, and the files that it was read from."""
    attempts = []
    for language in dict.fromkeys(filter(None, languages.values())):
        own = tuple(path for path in languages if languages[path] is language)
        attempts.append((language, own[:1] if language is SBML else own))
    attempts += [(LATEX, (path,)) for path in languages if path.suffix.lower() in PROSE_WITH_CODE]
    failures: list[NoSystemError] = []
    for language, own in attempts:
        try:
            return language.draft(Request(own, model)), language, own
        except NoSystemError as error:
            failures.append(error)
    if len(set(languages.values())) == 1 and failures:
        raise failures[0]
    raise InputError(
        f"None of {listed(map(str, languages))} holds a system of differential equations.",
        "Add the file that does, with another --from.",
    )


def _table(path: Path) -> DraftValues:
    entries, remarks = read_ranges(path)
    parameters = {entry.name: _parameter(entry, path) for entry in entries}
    return DraftValues(file_name=path.name, parameters=parameters, doubts=tuple(remarks))


def _parameter(entry: RangeEntry, path: Path) -> DraftParameter:
    fields: dict[str, Any] = dict(entry.fields)
    value, ends, is_fixed = fields.pop("value", None), fields.pop("range", None), fields.pop("fixed", False)
    known = {key: fields.pop(key) for key in _SAME_IN_A_DRAFT if key in fields}
    return DraftParameter(
        value,
        range=(ends[0], ends[1]) if ends else None,
        fixed_because="fixed in its table" if is_fixed else "",
        other_keys=fields,
        note=Note(path.name, entry.line),
        **known,
    )
