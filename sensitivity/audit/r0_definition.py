"""What R0 means in a study, its formula, and the other ways to count it."""

import numpy as np
from msgspec.structs import replace

from ..diagnostics.diagnostic import Diagnostic
from ..diagnostics.equilibria import empties_without_infection
from ..errors import InputError
from ..evaluate.batch import Status, count_rows, take
from ..model import printing
from ..model.counting import Counting
from ..model.expression import TIME, names_in, tabulate
from ..results.formula_record import Derivation
from ..results.model_record import Alternative, Meaning, ModelRecord
from ..simulate.equation_simulator import EquationSimulator
from ..study.equation_spec import EquationSpec
from ..study.infection import Split
from .terms import family


def has_r0(spec: EquationSpec) -> bool:
    """Whether the model has infection, none of it imported, and a period if its rates need one."""
    model = spec.model
    return bool(model.infection and not model.infection.imported and not model.lacks_period)


def emptied_susceptibles(simulator: EquationSimulator) -> list[Diagnostic]:
    """A warning if R0 belongs to a state that lacks the class in which most people start, as when all get vaccinated."""
    if not (
        has_r0(simulator.spec)
        and simulator.spec.model.at_outset().autonomous
        and simulator.spec.model.initial
    ):
        return []
    free, values = simulator.equilibria().free, simulator.inputs.baseline_values
    with np.errstate(all="ignore"):
        rest = free(values, 1)
    start = dict(zip(free.start, tabulate(free.start.values(), values, 1)[0], strict=True))
    largest = max(start, key=lambda state: start[state])
    if rest.status.ok[0] and start[largest] > 0 and rest.state[largest][0] == 0:
        return [empties_without_infection(largest, family(largest), start[largest])]
    return []


def with_threshold(record: ModelRecord, simulator: EquationSimulator) -> ModelRecord:
    """The model's record, with the terms that count as new infections, and what R0 then is."""
    split = simulator.split
    assert split
    record = replace(
        record,
        new=_new_infection_terms(split),
        inferred=split.choice is not Counting.GIVEN,
        choice=split.choice,
    )
    if not record.has_r0:
        return record
    try:
        is_steady = _is_steady(simulator)
    except InputError:  # had the study asked for R0, it would have stopped before now
        return replace(record, has_r0=False, periodic=False)
    with np.errstate(all="ignore"):
        return replace(
            record,
            meaning=_meaning(simulator),
            alternatives=_alternatives(simulator),
            derivation=closed_forms(simulator) if is_steady else None,
        )


def closed_forms(simulator: EquationSimulator) -> Derivation:
    """The algebra is imported only for a model that can use it."""
    from .derivation_record import derivation

    return derivation(simulator)


def _new_infection_terms(split: Split) -> dict[str, str]:
    return {name: printing.text(term) for name, term in split.shown.items()}


def _meaning(simulator: EquationSimulator) -> Meaning:
    """The ways in which R0 is not simply that of a steady population."""
    model, equilibria = simulator.spec.model, simulator.equilibria()
    is_steady = equilibria.model.autonomous
    held = equilibria.free.held if is_steady else equilibria.periodic.held
    pilot = simulator.pilot
    return Meaning(
        outset=not model.timing.period and TIME.value in names_in(*model.rates.values()),
        before_pulses=not all(pulse.every for pulse in model.pulses),
        without_triggered=bool(model.triggered),
        drifting=list(dict.fromkeys(family(state) for members in held for state in members)),
        shares=is_steady and bool(equilibria.shares),
        not_at_rest=is_steady and not equilibria.free(pilot, count_rows(pilot)).is_at_rest.all(),
        made_susceptible=_made_susceptible(simulator) if is_steady else [],
    )


def _made_susceptible(simulator: EquationSimulator) -> list[str]:
    """The uninfected states of a closed population whose first members R0 counts as susceptible."""
    model, free = simulator.spec.model, simulator.equilibria().free
    assert model.infection
    is_closed = bool(free.steady.reduction.eliminated)
    if not is_closed or model.infection.given:
        return []
    rest = free(simulator.inputs.baseline_values, 1).state
    moved = [state for state in model.initial if state not in model.infection.new and rest[state][0] == 0]
    starts = tabulate([model.initial[state] for state in moved], simulator.inputs.baseline, 1)[0]
    return list(dict.fromkeys(family(state) for state, start in zip(moved, starts, strict=True) if start > 0))


def _alternatives(simulator: EquationSimulator) -> list[Alternative]:
    """Each other split that is sound at the baseline, and that gives another R0 somewhere in the ranges."""
    others = [split for split in simulator.spec.splits if split is not simulator.split]
    if not others:
        return []
    own, alternatives = (
        _steady_r0s(simulator, others) if _is_steady(simulator) else _periodic_r0s(simulator, others)
    )
    seen, found = [own], []
    for split, r0 in zip(others, alternatives, strict=True):
        if np.isfinite(r0[0]) and not any(np.allclose(r0, old, rtol=1e-8, equal_nan=True) for old in seen):
            seen.append(r0)
            found.append(Alternative(split.choice, float(r0[0]), _new_infection_terms(split)))
    return found


def _is_steady(simulator: EquationSimulator) -> bool:
    return bool(simulator.equilibria().model.autonomous)


def _compared_rows(simulator: EquationSimulator) -> int:
    """How many pilot rows compare the splits. One may fill a whole matrix in each row, so a large model gets fewer."""
    infected = len(simulator.equilibria().infection.new)
    return min(count_rows(simulator.pilot), max(1, 2**20 // infected**2))


def _steady_r0s(simulator: EquationSimulator, others: list[Split]) -> tuple[np.ndarray, list[np.ndarray]]:
    """R0 in the first pilot rows, by the study's own split and by each of the others."""
    from ..evaluate.reproduction import NextGeneration

    rows = _compared_rows(simulator)
    pilot = take(simulator.pilot, slice(rows))
    own, alternatives = simulator.equilibria().threshold(pilot, rows), []
    for split in others:
        model = split.applied(simulator.spec.model).at_outset()
        assert model.infection
        alternatives.append(NextGeneration(model, model.infection)(own.rest.state, pilot, Status(rows)))
    return own.r0, alternatives


def _periodic_r0s(simulator: EquationSimulator, others: list[Split]) -> tuple[np.ndarray, list[np.ndarray]]:
    """R0 of a periodic model at the baseline, by the study's own split and by each of the others."""
    from ..evaluate.equilibria import Equilibria

    pilot, baseline = take(simulator.pilot, slice(_compared_rows(simulator))), take(simulator.pilot, slice(1))
    own = simulator.equilibria().periodic(baseline, Status(1))
    models = [split.applied(simulator.spec.model).at_outset() for split in others]
    return own, [Equilibria(model, pilot).periodic(baseline, Status(1)) for model in models]
