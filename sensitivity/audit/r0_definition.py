"""What R0 means in a study, its formula, and the other ways to count it."""

from typing import Any

import numpy as np

from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.equilibria import empties_without_infection
from ..errors import InputError
from ..evaluate.batch import Status, take
from ..model import printing
from ..model.expression import TIME, ZERO, names_in, number, tabulate
from ..study.infection import GIVEN, Split
from ..study.spec import Spec
from .terms import family


def has_r0(spec: Spec) -> bool:
    """Whether the model has infection, none of it imported, and a period if its rates need one."""
    model = spec.model
    return bool(model.infection and not model.infection.imported and not model.lacks_period)


def emptied_susceptibles(spec: Spec) -> list[Diagnostic]:
    """A warning if R0 belongs to a state that lacks the class in which most people start, as when all get vaccinated."""
    if not (has_r0(spec) and spec.model.at_outset().autonomous and spec.model.initial):
        return []
    free, values = spec.equilibria().free, spec.values(spec.baseline_row)
    with np.errstate(all="ignore"):
        rest = free(values, 1)
    start = dict(zip(free.start, tabulate(free.start.values(), values, 1)[0], strict=True))
    largest = max(start, key=lambda state: start[state])
    if rest.status.ok[0] and start[largest] > 0 and rest.state[largest][0] == 0:
        return [empties_without_infection(largest, family(largest), start[largest])]
    return []


def threshold_record(spec: Spec) -> dict[str, Any]:
    """For the record: the terms that count as new infections, and what R0 then is."""
    assert spec.split
    record = {
        "new": _new_infection_terms(spec.split),
        "inferred": spec.split.choice != GIVEN,
        "choice": spec.split.choice,
        "next_generation": None,
    }
    if not has_r0(spec):
        return record
    try:
        is_steady = spec.equilibria().model.autonomous
    except InputError:  # had the study asked for R0, it would have stopped before now
        return record | {"has_r0": False, "periodic": False}
    with np.errstate(all="ignore"):
        record |= {"meaning": _meaning(spec), "alternatives": _alternatives(spec)}
        return record | {"next_generation": _next_generation(spec) if is_steady else None}


def _new_infection_terms(split: Split) -> dict[str, str]:
    return {name: printing.text(term) for name, term in split.shown.items()}


def _meaning(spec: Spec) -> dict[str, Any]:
    """The ways in which R0 is not simply that of a steady population."""
    model, equilibria = spec.model, spec.equilibria()
    is_steady = equilibria.model.autonomous
    held = equilibria.free.held if is_steady else equilibria.periodic.held
    meaning: dict[str, Any] = {
        "outset": not model.timing.period and TIME.value in names_in(*model.rates.values()),
        "before_pulses": not all(pulse.every for pulse in model.pulses),
        "drifting": list(dict.fromkeys(family(state) for members in held for state in members)),
        "shares": is_steady and bool(equilibria.shares),
    }
    if is_steady:
        rest = equilibria.free(spec.pilot, _pilot_rows(spec))
        meaning["not_at_rest"] = not rest.is_at_rest.all()
        meaning["made_susceptible"] = _made_susceptible(spec)
    return meaning


def _made_susceptible(spec: Spec) -> list[str]:
    """The uninfected states of a closed population whose first members R0 counts as susceptible."""
    model, free = spec.model, spec.equilibria().free
    assert model.infection
    is_closed = bool(free.steady.reduction.eliminated)
    if not is_closed or model.infection.given:
        return []
    moved = [
        state for state in model.initial if state not in model.infection.new and free.start[state] is ZERO
    ]
    starts = tabulate([model.initial[state] for state in moved], spec.baseline, 1)[0]
    return list(dict.fromkeys(family(state) for state, start in zip(moved, starts, strict=True) if start > 0))


def _pilot_rows(spec: Spec) -> int:
    """The number of rows in the pilot sample. A study without parameters has one."""
    return max((len(column) for column in spec.pilot.values()), default=1)


def _alternatives(spec: Spec) -> list[dict[str, Any]]:
    """Each other split that is sound at the baseline, and that gives another R0 somewhere in the ranges."""
    others = [split for split in spec.splits if split is not spec.split]
    if not others:
        return []
    own, alternatives = _steady_r0s(spec, others) if _is_steady(spec) else _periodic_r0s(spec, others)
    seen, found = [own], []
    for split, r0 in zip(others, alternatives, strict=True):
        if np.isfinite(r0[0]) and not any(np.allclose(r0, old, rtol=1e-8, equal_nan=True) for old in seen):
            seen.append(r0)
            found.append({"choice": split.choice, "R0": float(r0[0]), "new": _new_infection_terms(split)})
    return found


def _is_steady(spec: Spec) -> bool:
    return bool(spec.equilibria().model.autonomous)


def _compared_rows(spec: Spec) -> int:
    """How many pilot rows compare the splits. One may fill a whole matrix in each row, so a large model gets fewer."""
    infected = len(spec.equilibria().infection.new)
    return min(_pilot_rows(spec), max(1, 2**20 // infected**2))


def _steady_r0s(spec: Spec, others: list[Split]) -> tuple[np.ndarray, list[np.ndarray]]:
    """R0 in the first pilot rows, by the study's own split and by each of the others."""
    from ..evaluate.reproduction import NextGeneration

    rows = _compared_rows(spec)
    pilot = take(spec.pilot, slice(rows))
    own, alternatives = spec.equilibria().threshold(pilot, rows), []
    for split in others:
        model = split.applied(spec.model).at_outset()
        assert model.infection
        alternatives.append(NextGeneration(model, model.infection)(own.rest.state, pilot, Status(rows)))
    return own.r0, alternatives


def _periodic_r0s(spec: Spec, others: list[Split]) -> tuple[np.ndarray, list[np.ndarray]]:
    """R0 of a periodic model at the baseline, by the study's own split and by each of the others."""
    from ..evaluate.equilibria import Equilibria

    pilot, baseline = take(spec.pilot, slice(_compared_rows(spec))), take(spec.pilot, slice(1))
    own = spec.equilibria().periodic(baseline, Status(1))
    models = [split.applied(spec.model).at_outset() for split in others]
    return own, [Equilibria(model, pilot).periodic(baseline, Status(1)) for model in models]


def _next_generation(spec: Spec) -> dict[str, Any] | None:
    """F, V and R0 as formulas, where those are short. R0's is shown only if it gives the numerical values."""
    from ..model.algebra import next_generation_formulas

    equilibria, pilot = spec.equilibria(), spec.pilot
    threshold, free = equilibria.threshold(pilot, _pilot_rows(spec)), equilibria.free
    state, ok = threshold.rest.state, threshold.status.ok
    if not ok.any():
        return None
    reduction = free.steady.reduction
    known = {name: number(0) for name, column in state.items() if not column[ok].any()}
    known |= equilibria.infection.given
    eliminated = dict(reduction.eliminated)
    if not threshold.rest.is_at_rest.all():
        known |= {name: free.start[name] for name in free.pinned}
        eliminated = {name: node for name, node in eliminated.items() if name not in known}
    found = next_generation_formulas(equilibria.model, reduction.rates, eliminated, known, pilot)
    if not found:
        return None
    r0_formula = None
    if found.r0:
        by_formula = tabulate([found.r0], pilot | state, len(ok))[:, 0]
        if np.allclose(by_formula[ok], threshold.r0[ok], rtol=1e-8, atol=0):
            r0_formula = printing.text(found.r0)
    return {
        "order": list(equilibria.infection.new),
        "F": [[printing.text(entry) for entry in row] for row in found.F],
        "V": [[printing.text(entry) for entry in row] for row in found.V],
        "R0": r0_formula,
        "unsolved": sorted(
            names_in(*(entry for row in found.F + found.V for entry in row)) & spec.model.rates.keys()
        ),
    }
