"""What R0 means in a study, its formula, and the other ways to count it."""

from typing import Any

import numpy as np

from ..errors import InputError
from ..evaluate.batch import Status, take
from ..model import printing
from ..model.expression import TIME, ZERO, names_in, number, tabulate
from ..study.infection import GIVEN, Split
from ..study.spec import Spec


def has_r0(spec: Spec) -> bool:
    model = spec.model
    return bool(model.infection and not model.infection.imported and not model.lacks_period)


def threshold_record(spec: Spec) -> dict[str, Any]:
    assert spec.split
    record = {
        "new": _terms(spec.split),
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


def _terms(split: Split) -> dict[str, str]:
    return {name: printing.text(term) for name, term in split.shown.items()}


def _meaning(spec: Spec) -> dict[str, Any]:
    """The ways in which R0 is not simply that of a steady population."""
    model, equilibria = spec.model, spec.equilibria()
    is_steady = equilibria.model.autonomous
    held = equilibria.free.held if is_steady else equilibria.periodic.held
    meaning: dict[str, Any] = {
        "outset": not model.timing.period and TIME.value in names_in(*model.rates.values()),
        "before_pulses": not all(pulse.every for pulse in model.pulses),
        "drifting": list(dict.fromkeys(state.partition("[")[0] for members in held for state in members)),
        "shares": is_steady and bool(equilibria.shares),
    }
    if is_steady:
        rest = equilibria.free(spec.pilot, _rows(spec))
        meaning["not_at_rest"] = not rest.is_at_rest.all()
        meaning["made_susceptible"] = (
            _made_susceptible(spec) if equilibria.free.steady.reduction.eliminated else []
        )
    return meaning


def _made_susceptible(spec: Spec) -> list[str]:
    """The uninfected states of a closed population whose first members R0 counts as susceptible."""
    model, free = spec.model, spec.equilibria().free
    assert model.infection
    moved = [s for s in model.initial if s not in model.infection.new and free.start[s] is ZERO]
    starts = tabulate([model.initial[state] for state in moved], spec.baseline, 1)[0]
    found = (state.partition("[")[0] for state, start in zip(moved, starts, strict=True) if start > 0)
    return [] if model.infection.given else list(dict.fromkeys(found))


def _rows(spec: Spec) -> int:
    return len(next(iter(spec.pilot.values()), [0]))


def _alternatives(spec: Spec) -> list[dict[str, Any]]:
    """Each other split that is sound at the baseline, and that gives another R0 somewhere in the ranges."""
    from ..evaluate.equilibria import Equilibria
    from ..evaluate.reproduction import NextGeneration

    equilibria, others = spec.equilibria(), [split for split in spec.splits if split is not spec.split]
    if not others:
        return []
    # Another split may fill a whole matrix in each row, so a large model is tried in fewer.
    rows = min(_rows(spec), max(1, 2**20 // len(equilibria.infection.new) ** 2))
    is_steady, pilot = equilibria.model.autonomous, take(spec.pilot, slice(rows))
    own = equilibria.threshold(pilot, rows) if is_steady else None

    def r0_by(split: Split) -> np.ndarray:
        model = split.applied(spec.model).at_outset()
        assert model.infection
        if own:
            return NextGeneration(model, model.infection)(own.rest.state, pilot, Status(rows))
        return Equilibria(model, pilot).periodic(take(pilot, slice(1)), Status(1))

    seen, found = [own.r0 if own else equilibria.periodic(take(pilot, slice(1)), Status(1))], []
    for split in others:
        r0 = r0_by(split)
        if np.isfinite(r0[0]) and not any(np.allclose(r0, old, rtol=1e-8, equal_nan=True) for old in seen):
            seen.append(r0)
            found.append({"choice": split.choice, "R0": float(r0[0]), "new": _terms(split)})
    return found


def _next_generation(spec: Spec) -> dict[str, Any] | None:
    """F, V and R0 as formulas, where those are short. R0's is shown only if it gives the numerical values."""
    from ..model.algebra import next_generation_formulas

    equilibria, pilot = spec.equilibria(), spec.pilot
    threshold, free = equilibria.threshold(pilot, _rows(spec)), equilibria.free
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

    def agrees(formula: np.ndarray) -> bool:
        return bool(np.allclose(formula[ok], threshold.r0[ok], rtol=1e-8, atol=0))

    is_right = found.r0 and agrees(tabulate([found.r0], pilot | state, len(ok))[:, 0])
    return {
        "order": list(equilibria.infection.new),
        "F": [[printing.text(entry) for entry in row] for row in found.F],
        "V": [[printing.text(entry) for entry in row] for row in found.V],
        "R0": printing.text(found.r0) if found.r0 and is_right else None,
        "unsolved": sorted(
            names_in(*(entry for row in found.F + found.V for entry in row)) & spec.model.rates.keys()
        ),
    }
