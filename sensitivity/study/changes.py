"""The same study with something changed: by --set and --ranges, or by the `set` of a claim, figure or output.

A change is made to a copy of the study's document, which is then read again, and so checked as a whole.
"""

import copy
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from enum import Enum, auto
from pathlib import Path
from typing import TypeVar

from ..diagnostics.diagnostic import remark
from ..diagnostics.parameters import range_not_moved
from ..errors import InputError, listed, suggest
from ..model.names import canonical
from ..readers.range_fields import RangeEntry
from .declarations import split_key
from .parameters import DISTRIBUTION_KEYS, Parameter, as_fields
from .range_spec import checked_ranges
from .sampling import read_sampling
from .section import Document, Located, Section, Source, as_document, as_number
from .spec import Spec

_Spec = TypeVar("_Spec", bound=Spec)


class Hold(Enum):
    """Which of the parameters that are given a new value stop being varied."""

    NONE = auto()
    OWN_RANGES = auto()  # those that have a range of their own; a spread moves with the value
    ALL = auto()


def variant(
    spec: _Spec,
    place: Section,
    changes: Mapping[str, object],
    *,
    hold: Hold,
    time: Mapping[str, float] | None = None,
) -> _Spec:
    """The study as a claim, a figure or an output wants it, with `time` laid over [time]. Mistakes are reported at `place`."""
    if not changes and not time:
        return spec
    document = copy.deepcopy(spec.root.data)
    document.pop("claims", None)
    document.pop("figures", None)
    with place.at(None):
        _assign(spec, document, as_document(changes), hold)
    if time:
        document["time"] = document.get("time", {}) | dict(time)
    if hold is Hold.ALL and changes:  # one point may well lie outside what is sampled
        document.get("sampling", {}).pop("constraints", None)
    try:
        return spec.reread(document)
    except Located as error:
        raise place.error(None, f"makes a study in which {error.cause}", error.remedy) from None


def overridden(
    spec: _Spec, changes: Mapping[str, object], ranges: Path | None, sampling: Mapping[str, object]
) -> _Spec:
    """The study as a command's flags want it. `sampling` is laid over [sampling], except where it is None."""
    changes, settings = as_document(changes), as_document(sampling)
    entries, remarks = checked_ranges(ranges) if ranges else ([], [])
    if not (changes or entries or settings):
        return spec
    with as_flags(spec):
        read_sampling(Section(settings, Source()), is_cheap=True)
    document = copy.deepcopy(spec.root.data)
    entries = [replace(entry, name=_as_in_study(spec, entry.name)) for entry in entries]
    for entry in entries:
        _apply_range(spec, document, entry, ranges)
    try:
        _assign(spec, document, changes, Hold.NONE)
    except InputError as error:
        raise InputError(f"--set {error.cause}", error.remedy, spec.origin.source.path) from None
    if settings:
        document["sampling"] = document.get("sampling", {}) | settings
    moved = [*changes, *(entry.name for entry in entries if entry.fields.keys() & {"value", "range"})]
    _pin_claims(spec, document, {spec.scope.names[canonical(name)] for name in moved})

    changed = spec.reread(document)
    warnings = [remark(text) for text in remarks]
    for name in changes:
        own = changed.inputs.declared.get(spec.scope.names[canonical(name)])
        if own and own.explicit and own.distribution:
            warnings.append(range_not_moved(own.name, str(own.distribution)))
    return replace(changed, change_warnings=tuple(warnings))


@contextmanager
def as_flags(spec: Spec) -> Iterator[None]:
    """Turns a complaint about a key into one about the flag of that name."""
    try:
        yield
    except InputError as error:
        raise InputError(f"--{error.cause}", error.remedy, spec.origin.source.path) from None


def _assign(spec: Spec, document: Document, changes: Mapping[str, object], hold: Hold) -> None:
    """Give new values to parameters, definitions, or the starts of states."""
    declared, scope = spec.inputs.declared, spec.scope
    for typed, value in changes.items():
        name = scope.names.get(canonical(typed), "")
        if name in declared:
            _assign_parameter(declared[name], document, value, hold)
            _rebalance_fractions(spec, document, name, changes)
        elif name in scope.definitions or (name in scope.states and document.get("initial")):
            table, key = _place_of(spec, document, name)
            table[key] = value
        elif name in scope.states:
            raise InputError(
                f"gives {name} a start, but the study has no [initial].",
                "Add one, with a value for each state.",
            )
        else:
            raise InputError(
                f'names "{typed[:60]}", which is not a parameter, definition or state.',
                suggest(typed, scope.names.values(), f"The parameters are {listed(declared)}."),
            )


def _assign_parameter(own: Parameter, document: Document, value: object, hold: Hold) -> None:
    try:
        number = as_number(value)
    except InputError as error:
        raise InputError(f"gives {own.name} a value that {error.cause}", error.remedy) from None
    entry = as_fields(document["parameters"][own.name])
    # One that its own range fixes must lose that range, whatever is held.
    if hold is Hold.ALL or (own.explicit and (hold is Hold.OWN_RANGES or not own.distribution)):
        entry = _without_distribution(entry) | {"fixed": True}
        pairs = document.get("sampling", {}).get("correlations", [])
        pairs[:] = [pair for pair in pairs if canonical(own.name) not in map(canonical, pair["between"])]
    stays_integer = own.is_integer and isinstance(value, int)
    document["parameters"][own.name] = entry | {"value": value if stays_integer else number}


def _rebalance_fractions(spec: Spec, document: Document, name: str, changed: Iterable[str]) -> None:
    """If `name` is one of some fractions, their reference takes what is now left, unless it is given a value too."""
    entries = document["parameters"]
    for reference, others in spec.inputs.fractions.items():
        if name in others and reference not in map(canonical, changed):
            values = [as_fields(entries[other]).get("value", spec.inputs.baseline[other]) for other in others]
            entries[reference] = as_fields(entries[reference]) | {"value": 1 - sum(map(as_number, values))}


def _as_in_study(spec: Spec, typed: str) -> str:
    """A table's name for a parameter as the study spells it, where a subscript has an underscore in only one."""
    if canonical(typed) in spec.scope.names:
        return typed
    bare = re.sub("[_.]", "", canonical(typed))
    alike = [name for name in spec.inputs.declared if canonical(name).replace("_", "") == bare]
    return alike[0] if len(alike) == 1 else typed


def _apply_range(spec: Spec, document: Document, entry: RangeEntry, path: Path | None) -> None:
    declared = spec.inputs.declared
    name = spec.scope.names.get(canonical(entry.name), "")
    if name not in declared:
        remedy = suggest(canonical(entry.name), declared, f"The parameters are {listed(declared, 20)}.")
        raise InputError(f'"{entry.name}" is not a parameter of the study.', remedy, path, entry.line)
    fields = as_fields(document["parameters"][name]) | {"value": declared[name].value}
    if entry.fields.keys() & set(DISTRIBUTION_KEYS):
        fields = _without_distribution(fields)
    if "range" in entry.fields and len(set(entry.fields["range"])) == 1:
        fields["value"] = entry.fields["range"][0]
    fields |= entry.fields
    value = fields["value"]
    if declared[name].is_integer and isinstance(value, float) and value.is_integer():
        fields["value"] = int(value)  # a table's numbers are all read as floats
    document["parameters"][name] = fields


def _without_distribution(fields: Document) -> Document:
    return {key: value for key, value in fields.items() if key not in DISTRIBUTION_KEYS}


def _pin_claims(spec: Spec, document: Document, moved: set[str]) -> None:
    """Let each claim keep the values that it was made for. A formula holds for any value of a parameter."""
    declared, originals = spec.inputs.declared, {}
    for name in sorted(moved):
        was = declared[name].value if name in declared else _value_in(spec.root.data, spec, name)
        if was != _value_in(document, spec, name):
            originals[name] = was
    for claim in document.get("claims", []):
        its_own = set(map(canonical, claim.get("set", {})))
        pinned = {
            name: was
            for name, was in originals.items()
            if canonical(name) not in its_own and ("published" in claim or name not in declared)
        }
        if pinned:
            claim["set"] = pinned | claim.get("set", {})


def _value_in(document: Document, spec: Spec, name: str) -> object:
    if name in spec.inputs.declared:
        value = as_fields(document["parameters"][name]).get("value")
        return None if value is None else as_number(value)
    table, key = _place_of(spec, document, name)
    return table[key]


def _place_of(spec: Spec, document: Document, name: str) -> tuple[Document, str]:
    """The table and the key of a definition, or of a state's start."""
    table = document["definitions" if name in spec.scope.definitions else "initial"]
    return table, next(key for key in table if canonical(split_key(key)[0]) == canonical(name))
