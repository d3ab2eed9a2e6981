"""A model's strains and the direction of its bifurcation, found at the baseline without being asked for."""

from collections.abc import Iterator

import numpy as np

from ..errors import InputError
from ..evaluate.batch import Status, take
from ..evaluate.bifurcation import Bifurcation
from ..evaluate.causes import Failure
from ..evaluate.critical import critical_value
from ..evaluate.disease_free import uninfected_rates
from ..evaluate.equilibria import Equilibria
from ..model.expression import Node, names_in, symbol
from ..model.names import canonical
from ..model.output_functions import states_of
from ..model.strains import Strains
from ..results.threshold_record import BifurcationRecord, Fold, ReproductionNumber, Strain, Thresholds
from ..simulate.equation_simulator import EquationSimulator
from ..study.equation_spec import held_at_zero
from ..study.inputs import Inputs
from . import self_check

_MOST_STRAINS = 6  # more are likely to be groups that do not mix
_MOST_PARAMETERS = 6  # that are tried for a critical value
_NUDGE = 1.01


def thresholds(simulator: EquationSimulator) -> Thresholds:
    """Of a model that has an R0. Nobody asked for them, so nothing that goes wrong here may stop a run."""
    try:
        with np.errstate(all="ignore"):
            return _thresholds(simulator)
    except InputError as error:
        return Thresholds(problem=error.cause)
    except Exception as error:
        return Thresholds(problem=f"{type(error).__name__}: {error}")


def _thresholds(simulator: EquationSimulator) -> Thresholds:
    spec, whole = simulator.spec, simulator.equilibria()
    strains, is_steady = Strains(whole.model, held_at_zero(spec.inputs)), spec.model.autonomous
    # The pattern of the next-generation matrix is at hand, and spares most models a closer look.
    may_be_several = not is_steady or 1 < len(whole.generation.strains()) <= _MOST_STRAINS
    found = strains.all if may_be_several and 1 < len(strains.all) <= _MOST_STRAINS else []
    parts = _that_can_be_alone(strains) if found else [strains.infected]
    bifurcations = [_bifurcation(simulator, whole.part(present)) for present in parts if is_steady]
    return Thresholds(
        strains=[_strain(simulator, strains, states) for states in found],
        bifurcations=[record for record in bifurcations if record],
    )


def _that_can_be_alone(strains: Strains) -> list[list[str]]:
    """For each strain, the infected states that it fills, if no others then gain members."""
    found = []
    for strain in strains.all:
        present = strains.downstream(strain)
        absent = [state for state in strains.infected if state not in present]
        if present not in found and not (absent and strains.gaining(absent)):
            found.append(present)
    return found


def _strain(simulator: EquationSimulator, strains: Strains, states: list[str]) -> Strain:
    r0, invaders = _number(simulator, "R0", states), strains.upstream(states)
    has_residents = any(set(other).isdisjoint(invaders) for other in strains.all)
    if not (simulator.spec.model.autonomous and has_residents) or strains.gaining(invaders):
        return Strain(r0)
    return Strain(r0, _number(simulator, "invasion", invaders))


def _number(simulator: EquationSimulator, function: str, states: list[str]) -> ReproductionNumber:
    """The residents' equilibrium is checked by integration, as it is for an output."""
    call, check = Node("call", tuple(map(symbol, states)), function), None
    spelt = simulator.spec.scope.spelt(states_of(call))
    batch = simulator.evaluator_of({"y": call})(simulator.inputs.baseline_values, 1)
    if function == "invasion":
        checked, check = self_check.at_baseline(simulator, [call])
        if checked is not simulator:
            batch = checked.evaluator_of({"y": call})(simulator.inputs.baseline_values, 1)
    if check and not check.agrees:
        return ReproductionNumber(spelt, cause=str(check.verdict.status.causes[0]))
    if not batch.ok[0]:
        return ReproductionNumber(spelt, cause=str(batch.causes_of("y")[0]))
    return ReproductionNumber(spelt, float(batch.outputs["y"][0]))


def _bifurcation(simulator: EquationSimulator, equilibria: Equilibria) -> BifurcationRecord | None:
    """None if no endemic branch leaves the disease-free state, or if no parameter takes R0 to 1."""
    inputs, status = simulator.inputs, Status(1)
    if equilibria.free.held or equilibria.endemic.is_closed:
        return None
    parameter, critical = next(_critical_values(inputs, equilibria), ("", np.zeros(1)))
    if not parameter:
        return None
    is_whole = equilibria is simulator.equilibria()
    present = [] if is_whole else simulator.spec.scope.spelt(equilibria.infection.new)
    bifurcation = Bifurcation(equilibria, parameter)
    onset = bifurcation.onset(inputs.baseline_values, critical, status)
    bifurcation.check(onset, status)
    if status.causes[0].kind is Failure.NO_BRANCH:
        return None
    if not status.ok[0]:
        return BifurcationRecord(parameter, float(critical[0]), present, cause=str(status.causes[0]))
    a, b, fold = float(onset.a[0]), float(onset.b[0]), None
    if a > 0:
        r0, turn = bifurcation.fold(onset, status)
        state = {name: float(column[0]) for name, column in turn.items()}
        fold = Fold(float(r0[0]), state.pop(parameter), state) if status.ok[0] else None
    cause = "" if status.ok[0] else str(status.causes[0])
    return BifurcationRecord(parameter, float(critical[0]), present, a, b, fold, cause)


def _critical_values(inputs: Inputs, equilibria: Equilibria) -> Iterator[tuple[str, np.ndarray]]:
    """The parameters that can take R0 to 1, the likeliest choice first, with that value.

    It may lie outside the parameter's range, but one that is a share throughout its range must stay a share.
    """
    for name in _by_likeness_to_transmission(inputs, equilibria)[:_MOST_PARAMETERS]:
        critical = critical_value(equilibria, inputs.baseline_values, name, Status(1))
        may_be_share = inputs.limits(name)[1] <= 1 and not canonical(name).startswith("beta")
        if np.isfinite(critical[0]) and not (may_be_share and critical[0] > 1):
            yield name, critical


def _by_likeness_to_transmission(inputs: Inputs, equilibria: Equilibria) -> list[str]:
    """The parameters that move R0. First come those that raise new infections and act only on infection."""
    names, infection = list(inputs.baseline), equilibria.infection
    values = take(inputs.baseline_values, np.zeros(len(names) + 1, dtype=int))
    for row, name in enumerate(names, 1):
        values[name][row] *= _NUDGE
    r0 = equilibria.threshold(values, len(names) + 1).r0
    elasticity = dict(zip(names, np.round(np.log(r0[1:] / r0[0]) / np.log(_NUDGE), 6), strict=True))
    in_new = names_in(*infection.new.values()) - names_in(
        *uninfected_rates(equilibria.model, infection).values()
    )

    def rank(name: str) -> tuple[bool, bool, float]:
        transmits = name in in_new and elasticity[name] > 0
        is_customary = transmits and canonical(name).startswith("beta")
        return not is_customary, not transmits, -abs(elasticity[name])

    return sorted((name for name in names if abs(elasticity[name]) > 0), key=rank)
