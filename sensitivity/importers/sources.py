"""The files given to one command: which of them holds the model, and what the others add."""

import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, listed
from ..model.names import canonical
from ..model.parser import KEYWORDS
from ..readers.range_fields import RangeEntry
from ..readers.ranges import read_ranges
from ..readers.text import read_bytes
from .draft import DraftParameter, DraftValues, ModelDraft, Note, free_name
from .registry import LATEX, PROSE_WITH_CODE, SBML, Language, is_unreadable, language_of, not_importable
from .request import NoSystemError, Request

_MOST_FILES = 50
_MOST_MEGABYTES = 20
_TABLES = (".csv", ".tsv", ".xlsx")
_DERIVATIVE = re.compile(rb"\\dot|/ *dt|\{ *dt *\}|\w' *(\(t\) *)?&?=")
_SAME_IN_A_DRAFT = ("description", "distribution", "mean", "sd", "unit", "label")


@dataclass(frozen=True)
class Sources:
    """A model, the file and the language that it is in, and what the further files give, in their order."""

    draft: ModelDraft
    path: Path
    language: Language | None  # None for a table
    further: tuple[DraftValues, ...]


def read_sources(paths: Sequence[Path], model: str | None = None) -> Sources:
    """The model is that of the first language, among the files, which holds a system."""
    languages = _languages(paths)
    failures: list[NoSystemError] = []
    for language, own in _attempts(languages):
        try:
            draft = language.draft(Request(own, model))
        except NoSystemError as error:
            failures.append(error)
        else:
            return Sources(draft, own[0], language, _further(languages, {(path, language) for path in own}))
    first, *others = languages
    if failures and len(set(languages.values())) == 1:
        raise failures[0]
    if not others:
        remedy = f"Give the file with the equations as well: --from MODEL --from {first}"
        raise InputError("is a table of values, and holds no equations.", remedy, first)
    raise InputError(
        f"None of {listed(map(str, languages))} holds a system of differential equations.",
        "Add the file that does, with another --from.",
    )


def each_source(paths: Sequence[Path], model: str | None = None) -> list[Sources]:
    """The system of each language that holds one, with what the other files add. If none does, each file's values."""
    languages = _languages(paths)
    attempts = _attempts(languages)
    found: list[tuple[ModelDraft, Language, tuple[Path, ...]]] = []
    failures: list[NoSystemError] = []
    for language, own in attempts:
        if not any(own[0] in read for _, _, read in found):
            try:
                found.append((_chosen(language, own, model, is_alone=len(attempts) == 1), language, own))
            except NoSystemError as error:
                failures.append(error)
    further = _further(languages, {(path, language) for _, language, own in found for path in own})
    if found:
        return [Sources(draft, own[0], language, further) for draft, language, own in found]
    if failures and not all(values.parameters for values in further):
        raise failures[0]
    return [
        Sources(_values_alone(values), path, None, ())
        for path, values in zip(languages, further, strict=True)
    ]


def _chosen(language: Language, paths: tuple[Path, ...], model: str | None, *, is_alone: bool) -> ModelDraft:
    """Among several sources, `model` is meant for those that hold several systems."""
    if model and not is_alone:
        with suppress(InputError):
            return language.draft(Request(paths))
    return language.draft(Request(paths, model))


def _values_alone(values: DraftValues) -> ModelDraft:
    """With no equations. A name that a study would refuse, such as S(0), is respelt."""
    parameters: dict[str, DraftParameter] = {}
    for name, own in values.parameters.items():
        word = re.sub(r"\W+", "_", re.sub(r"[${}\\]", "", canonical(name))).strip("_")
        parameters[free_name(word if word[:1].isalpha() else f"_{word}", {*parameters, *KEYWORDS})] = own
    return ModelDraft(
        language="A table",
        file_name=values.file_name,
        title=values.file_name,
        states=(),
        equations={},
        parameters=parameters,
        doubts=values.doubts,
    )


def _languages(paths: Sequence[Path]) -> dict[Path, Language | None]:
    """None stands for a table of ranges."""
    if len(set(paths)) > _MOST_FILES:
        raise InputError(f"There are over {_MOST_FILES} files, the limit.", "Give only those of one model.")
    return {path: _language(path, is_alone=len(set(paths)) == 1) for path in paths}


def _language(path: Path, *, is_alone: bool) -> Language | None:
    if is_unreadable(path):
        raise not_importable(path)
    if path.suffix.lower() == ".toml":
        raise InputError("is a study already.", "Copy it, or run it.", path)
    if path.suffix.lower() == ".txt" and b"<sbml" in _opening(path):  # as a browser may save it
        return SBML
    if path.suffix.lower() == ".txt" and _is_table(path):
        return None
    if (language := language_of(path)) or _opening(path).startswith(b"<"):
        return language or SBML  # models are often downloaded without an ending
    if is_alone and path.suffix.lower() not in _TABLES and not _is_table(path):
        raise not_importable(path)
    return None


def _opening(path: Path) -> bytes:
    return read_bytes(path, _MOST_MEGABYTES)[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def _is_table(path: Path) -> bool:
    """Of ranges. A text that also has a derivative in it is left to the importer of Markdown."""
    with suppress(InputError):
        return bool(read_ranges(path)) and not _DERIVATIVE.search(read_bytes(path, _MOST_MEGABYTES))
    return False


def _attempts(languages: Mapping[Path, Language | None]) -> list[tuple[Language, tuple[Path, ...]]]:
    """The files that may hold a system, by language. Each SBML file is a model of its own."""
    attempts: list[tuple[Language, tuple[Path, ...]]] = []
    for language in dict.fromkeys(filter(None, languages.values())):
        own = tuple(path for path in languages if languages[path] is language)
        attempts += [(language, (path,)) for path in own] if language is SBML else [(language, own)]
    return attempts + [(LATEX, (path,)) for path in languages if path.suffix.lower() in PROSE_WITH_CODE]


def _further(
    languages: Mapping[Path, Language | None], read: Collection[tuple[Path, Language]]
) -> tuple[DraftValues, ...]:
    """Where a system is typeset in a file that also has code, that code may still give its values."""
    return tuple(
        language.values(path) if language else _table(path)
        for path, language in languages.items()
        if (path, language) not in read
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
