"""The same study with something changed: by --set and --ranges, or by a claim's or a figure's `set`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..diagnostics.caution import Caution
from ..errors import InputError, listed, suggest
from ..model.names import canonical
from ..readers.range_fields import RangeEntry
from ..readers.ranges import read_ranges
from .declarations import split_key
from .parameters import DISTRIBUTION_KEYS, as_fields, read_parameters
from .sampling import read_sampling
from .section import Located, Section, Source, as_document, as_number
from .spec import Spec


def _assign(spec: Spec, document: dict[str, Any], changes: Mapping[str, Any], hold: str = "") -> None:
    """A name may be a parameter, a definition or a state's start. `hold` fixes "all", or the "explicit" ranges."""
    for typed, value in changes.items():
        name = spec.scope.names.get(canonical(typed), "")
        if name in spec.declared:
            try:
                number = as_number(value)
            except InputError as error:
                raise InputError(f"gives {name} a value that {error.cause}", error.remedy) from None
            entry = as_fields(document["parameters"][name])
            own = spec.declared[name]
            if hold == "all" or (own.explicit and (hold or not own.distribution)):
                entry = {key: item for key, item in entry.items() if key not in DISTRIBUTION_KEYS} | {
                    "fixed": True
                }
                pairs = document.get("sampling", {}).get("correlations", [])
                pairs[:] = [pair for pair in pairs if canonical(name) not in map(canonical, pair["between"])]
            is_integer = own.is_integer and isinstance(value, int)
            document["parameters"][name] = entry | {"value": value if is_integer else number}
            for reference, others in spec.fractions.items():
                if name in others and reference not in map(canonical, changes):
                    rest = sum(
                        as_number(as_fields(document["parameters"][n]).get("value", spec.baseline[n]))
                        for n in others
                    )
                    document["parameters"][reference] = as_fields(document["parameters"][reference]) | {
                        "value": 1 - rest
                    }
        elif name in spec.scope.definitions or (name in spec.scope.states and spec.model.initial):
            table = document["definitions" if name in spec.scope.definitions else "initial"]
            table[next(key for key in table if canonical(split_key(key)[0]) == canonical(name))] = value
        else:
            raise InputError(
                f'names "{typed[:60]}", which is not a parameter, definition or state.',
                suggest(typed, spec.scope.names.values(), f"The parameters are {listed(spec.declared)}."),
            )


def variant(
    spec: Spec,
    place: Section,
    changes: Mapping[str, Any],
    *,
    hold: str,
    time: Mapping[str, Any] | None = None,
) -> Spec:
    """The study as a claim or a figure wants it. Its mistakes are reported at `place`."""

    def change(document: dict[str, Any]) -> None:
        document.pop("claims", None)
        document.pop("figures", None)
        _assign(spec, document, as_document(changes), hold)
        if time:
            document["time"] = document.get("time", {}) | dict(time)
        if hold == "all" and changes:  # one point may well lie outside what is sampled
            document.get("sampling", {}).pop("constraints", None)

    try:
        with place.at(None):
            return spec.rewritten(change) if changes or time else spec
    except Located as error:
        if error.cause.startswith(place.error(None, "", "").cause):
            raise
        raise place.error(None, f"makes a study in which {error.cause}", error.remedy) from None


def overridden(spec: Spec, changes: Mapping[str, Any], ranges: Path | None, **sampling: Any) -> Spec:
    """The study as the command line or `run` wants it. Claims keep the values that they were made for."""
    changes, sampling = as_document(changes), as_document(sampling)
    entries, warnings = checked_ranges(ranges) if ranges else ([], [])

    def change(document: dict[str, Any]) -> None:
        for entry in entries:
            _apply_range(spec, document, entry, ranges)
        try:
            _assign(spec, document, changes)
        except InputError as error:
            raise InputError(f"--set {error.cause}", error.remedy, spec.root.source.path) from None
        if sampling:
            document["sampling"] = document.get("sampling", {}) | sampling
        moved = {
            spec.scope.names[canonical(name)]
            for name in [*changes, *(e.name for e in entries if "value" in e.fields or "range" in e.fields)]
        }
        for claim in document.get("claims", []):
            pinned = {
                name: was
                for name in sorted(moved)
                if (was := _original(spec, name)) != _current(document, spec, name)
                and ("published" in claim or name not in spec.declared)
            }
            own = set(map(canonical, claim.get("set", {})))
            if pinned := {name: was for name, was in pinned.items() if canonical(name) not in own}:
                claim["set"] = pinned | claim.get("set", {})

    if not (changes or entries or sampling):
        return spec
    try:
        read_sampling(Section(sampling, Source()), cheap=True)
    except InputError as error:
        raise InputError(f"--{error.cause}", error.remedy, spec.root.source.path) from None
    result = spec.rewritten(change)
    result.warnings += warnings
    for name in (spec.scope.names[canonical(name)] for name in changes):
        own = result.declared.get(name)
        if own and own.explicit and own.distribution:
            result.warnings.append(
                Caution(
                    "range not moved",
                    f"--set moves the baseline of {name}, but its own range stays ({own.distribution})",
                    "its samples are as before",
                    "To move the range too, use --ranges or edit the study.",
                )
            )
    return result


def _original(spec: Spec, name: str) -> Any:
    return spec.declared[name].value if name in spec.declared else _current(spec.root.data, spec, name)


def _current(document: dict[str, Any], spec: Spec, name: str) -> Any:
    if name in spec.declared:
        value = as_fields(document["parameters"][name]).get("value")
        return None if value is None else as_number(value)
    table = document["definitions" if name in spec.scope.definitions else "initial"]
    return next(value for key, value in table.items() if canonical(split_key(key)[0]) == canonical(name))


def checked_ranges(path: Path) -> tuple[list[RangeEntry], list[str]]:
    """A table of ranges, with any mistake in an entry reported at its own row."""
    entries, warnings = read_ranges(path)
    for entry in entries:
        fields = entry.fields
        if fields.get("distribution") == "triangular" and "value" not in fields and "range" in fields:
            fields = fields | {"value": fields["range"][0]}  # the study may supply the mode
        try:
            read_parameters(Section({entry.name: fields}, Source()), None, [])
        except InputError as error:
            raise InputError(
                error.cause.replace(".range ", "'s range ", 1), error.remedy, path, entry.line
            ) from None
    return entries, warnings


def _apply_range(spec: Spec, document: dict[str, Any], entry: RangeEntry, path: Path | None) -> None:
    name = spec.scope.names.get(canonical(entry.name), "")
    if name not in spec.declared:
        remedy = suggest(
            canonical(entry.name), spec.declared, f"The parameters are {listed(spec.declared, 20)}."
        )
        raise InputError(f'"{entry.name}" is not a parameter of the study.', remedy, path, entry.line)
    old = as_fields(document["parameters"][name]) | {"value": spec.declared[name].value}
    if entry.fields.keys() & set(DISTRIBUTION_KEYS):
        old = {key: item for key, item in old.items() if key not in DISTRIBUTION_KEYS}
    low, high = entry.fields.get("range", (0, 1))
    new = document["parameters"][name] = old | ({"value": low} if low == high else {}) | entry.fields
    value = new["value"]
    if spec.declared[name].is_integer and isinstance(value, float) and value.is_integer():
        new["value"] = int(value)  # a table's numbers are all read as floats
