"""The [scenarios] table. Each scenario is the study read again, with some of its entries replaced."""

import copy
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

from ..errors import InputError, listed, suggest
from ..model.names import canonical
from ..results.scenario_record import BASELINE
from .changes import Hold, variant
from .declarations import MAX_NAME
from .equation_spec import EquationSpec
from .parameters import DISTRIBUTION_KEYS, WORDS, Parameter, as_fields, read_parameters, read_spread
from .section import Document, Located, Section
from .spec import Spec

MAX_SCENARIOS = 100
_HEAD_IT = 'Give each scenario a heading such as [scenarios."high transmission"], with its entries below.'


@dataclass(frozen=True, eq=False)
class Scenario:
    name: str
    place: Section  # at which complaints about it are reported
    spec: EquationSpec  # without claims, figures, or constraints on outputs
    parameters: tuple[str, ...]  # those whose entries it replaces
    others: Mapping[str, object]  # its definitions and starts of states, as typed


def has_scenarios(spec: Spec) -> bool:
    return bool(spec.root.data.get("scenarios"))


def read_scenarios(spec: EquationSpec) -> list[Scenario]:
    table = spec.root.table("scenarios")
    if len(table.data) > MAX_SCENARIOS:
        raise table.error(
            None,
            f"has more than the limit of {MAX_SCENARIOS} entries.",
            "To follow one parameter over many values, use a figure of the kind sweep.",
        )
    return [_scenario(spec, name, _place_of(table, name)) for name in table]


@contextmanager
def blaming(place: Section) -> Iterator[None]:
    """The study itself is sound, so a complaint about its changed copy belongs to the scenario."""
    try:
        yield
    except InputError as error:
        cause = error.cause if isinstance(error, Located) else error.cause[:1].lower() + error.cause[1:]
        raise place.error(None, f"makes a study in which {cause}", error.remedy) from None


def _place_of(table: Section, name: str) -> Section:
    if not name.strip() or len(name) > MAX_NAME or re.search(r"[\x00-\x1f\x7f]", name):
        raise table.error(name, "is not a usable name.", f"Use up to {MAX_NAME} printable characters.")
    if name.strip().casefold() == BASELINE:
        raise table.error(
            name,
            "has the name that stands for the study itself.",
            "Rename it, or put its values under [parameters].",
        )
    if not isinstance(table.data[name], dict):
        raise table.error(name, "belongs to no scenario.", _HEAD_IT)
    return table.table(name)


def _scenario(spec: EquationSpec, name: str, place: Section) -> Scenario:
    if not place.data:
        raise place.error(None, "changes nothing.", "Add entries as in [parameters], such as beta = 0.9.")
    declared = _declared_names(spec, place)
    entries = {key: place.data[key] for key in place if declared[key] in spec.inputs.declared}
    others = {declared[key]: place.data[key] for key in place if key not in entries}
    found, _ = read_parameters(replace(place, data=entries), read_spread(spec.inputs.settings, None))
    parameters = {declared[key]: parameter for key, parameter in found.items()}

    document = copy.deepcopy(spec.root.data)
    for key in ("scenarios", "claims", "figures"):
        document.pop(key, None)
    for key, entry in entries.items():
        words = {
            word: text
            for word, text in as_fields(document["parameters"][declared[key]]).items()
            if word in WORDS
        }
        document["parameters"][declared[key]] = words | as_fields(entry)
    _drop_correlations(
        document, {canonical(own) for own, entry in parameters.items() if not entry.distribution}
    )
    _rebalance_fractions(spec, document, parameters)
    with blaming(place):
        changed = spec.reread(document)
    changed = replace(variant(changed, place, others, hold=Hold.NONE), output_constraints={})
    return Scenario(name, place, changed, tuple(parameters), others)


def _declared_names(spec: EquationSpec, place: Section) -> dict[str, str]:
    """The declared spelling of each of a scenario's keys."""
    scope = spec.scope
    found: dict[str, str] = {}
    known = [*spec.inputs.declared, *scope.definitions, *(scope.states if spec.model.initial else ())]
    for key in place:
        name = scope.names.get(canonical(key), "")
        if name not in known:
            remedy = suggest(key, known, f"The parameters are {listed(spec.inputs.declared, 20)}.")
            if key in ("value", *DISTRIBUTION_KEYS):
                remedy = _HEAD_IT
            raise place.error(key, "is not a parameter, a definition or the start of a state.", remedy)
        if name in found.values():
            raise place.error(key, f"gives {name} a second entry.", "Keep one of them.")
        if name not in spec.inputs.declared and isinstance(place.data[key], dict):
            raise place.error(
                key,
                "has the entry of a parameter, but is not one.",
                "Give it a number or a formula. To vary it, make it depend on a new parameter.",
            )
        found[key] = name
    return found


def _drop_correlations(document: Document, fixed: set[str]) -> None:
    pairs = document.get("sampling", {}).get("correlations", [])
    pairs[:] = [pair for pair in pairs if fixed.isdisjoint(map(canonical, pair["between"]))]


def _rebalance_fractions(spec: EquationSpec, document: Document, changed: Mapping[str, Parameter]) -> None:
    """The reference of a set of fractions takes what the others now leave, unless it has an entry too."""
    parameters = {**spec.inputs.declared, **changed}
    for reference, others in spec.inputs.fractions.items():
        if reference not in changed and not changed.keys().isdisjoint(others):
            left = 1 - sum(parameters[other].value for other in others)
            document["parameters"][reference] = as_fields(document["parameters"][reference]) | {"value": left}
