"""The [infection] of an imported model, and the outputs that go with it. Each is tried before it is written."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..diagnostics import imports as messages
from ..errors import InputError, RunError
from ..importers.draft import DraftInfection, ModelDraft, free_name
from ..importers.stand_ins import has_gaps, with_arguments_added
from ..model.expression import TIME, Node, build, div, mul, names_in, number, substitute, tabulate, walk
from ..model.flows import flows_of
from ..model.infected_states import Verdict, can_persist, infected_states
from ..model.normal_form import NormalForm
from ..model.polynomial import as_node
from ..simulate.draws import draw
from ..simulate.equation_simulator import EquationSimulator
from ..study.drafts import read_back
from ..study.equation_spec import EquationSpec
from ..study.infection import why_imported
from .r0_definition import emptied_susceptibles, has_r0

_TRIAL_ROWS = 20
_MOST_FAILURES = 0.2  # of the trial rows
_MOST_FOR_ENDEMIC, _MOST_FOR_R0 = 60, 200  # states
_MOST_OUTPUTS = 30  # with more infected states than this, only their total has a peak or an endemic value


def infection_of(draft: ModelDraft, spec: EquationSpec) -> tuple[DraftInfection, list[str]]:
    """What to write, and what to tell the user of it. `spec` has the draft's model."""
    # The set that holds for f(I + A) also holds for f(I*A), so that reading of an open function comes first.
    for tried in (with_arguments_added(draft), draft) if draft.open_definitions else (draft,):
        rates = (spec if tried is draft else read_back(tried, None)).model.rates
        if (reading := infected_states(rates)).is_infection:
            break
    if reading.verdict is Verdict.TOO_LARGE:
        return _none(messages.too_large_to_read())
    if not reading.is_infection:
        return _none(messages.two_readings(reading.states) if reading.states else messages.nothing_spreads())
    infection = DraftInfection(reading.states, period=_period(spec))
    try:
        trial = _Trial(tried, infection)
    except InputError as error:
        return _none(messages.infection_refused(reading.states, error.cause))
    remarks = []
    if reading.ends and (start := trial.susceptible_start()):
        given = replace(infection, disease_free=start)
        if (at_start := _Trial(tried, given)).r0()[0]:
            infection, trial, remarks = given, at_start, [messages.r0_at_start()]
    r0, r0_told = trial.r0() if reading.ends else ({}, [messages.output_left_out("R0", messages.NEVER_ENDS)])
    sizes, sizes_told = trial.sizes()
    choice = messages.infected_from_flows(reading.states, is_named=reading.verdict is Verdict.NAMED)
    comments = (f"{choice} {messages.others_pass_none_on()}", *remarks, *([] if r0 else r0_told), *sizes_told)
    infection = replace(
        infection, outputs=r0 | sizes, period=infection.period if r0 else None, comments=comments
    )
    return infection, [choice, *remarks, *r0_told, *sizes_told]


def _none(sentence: str) -> tuple[DraftInfection, list[str]]:
    return DraftInfection(comments=(sentence,)), [sentence]


def _period(spec: EquationSpec) -> Node | None:
    """That of the slowest wave, if time acts only through waves, and the others are its overtones."""
    if not spec.model.lacks_period:
        return None
    normal, speeds = NormalForm(), []
    for wave in walk(spec.model.rates.values()):
        if wave.op in ("sin", "cos") and TIME.value in names_in(wave):
            angles = [substitute(wave.args, {TIME: number(time)})[0] for time in (0, 1)]
            speed = as_node(normal(build("add", angles[1], build("neg", angles[0]))))
            rest = normal(build("add", wave.args[0], build("neg", mul(speed, TIME))))
            if not names_in(as_node(rest), speed) <= spec.inputs.baseline.keys():
                return None
            speeds.append(speed)
    at_baseline = tabulate(speeds, spec.inputs.baseline, 1)[0]
    slowest = int(np.abs(at_baseline).argmin())
    ratios = [as_node(normal(div(speed, speeds[slowest]))) for speed in speeds]
    if not at_baseline[slowest] or any(
        own.op != "num" or abs(own.value - round(own.value)) > 1e-9 for own in ratios
    ):
        return None
    turn = mul(number(math.copysign(2, at_baseline[slowest])), Node("pi"))
    period = as_node(normal(div(turn, speeds[slowest])))
    return period if names_in(period) else number(float(f"{tabulate([period], {}, 1)[0, 0]:.13g}"))


@dataclass(frozen=True)
class _Outcome:
    values: np.ndarray  # at the baseline, and then in the other trial rows
    failure: str = ""  # why it is not worth asking for


class _Trial:
    """A study with gaps has no numbers to try, so only the form of its model decides."""

    def __init__(self, draft: ModelDraft, infection: DraftInfection) -> None:
        spec = read_back(draft, infection)
        assert spec.model.infection
        self._draft, self._spec, self._infection = draft, spec, spec.model.infection
        self._is_large = len(spec.model.rates) > _MOST_FOR_R0
        self._simulator = None if has_gaps(draft) or self._is_large else EquationSimulator(spec)

    def susceptible_start(self) -> dict[str, Node]:
        """The start with everyone susceptible, if the long run without infection is no place to take R0.

        That is so where all get vaccinated, or where no state is found for a closed population to settle in.
        Authors then give the R0 of the start. It is known only if the susceptible have equations of their own.
        """
        infection, model = self._infection, self._spec.model
        if not self._simulator or not infection.susceptible or not has_r0(self._spec):
            return {}
        if self._persists or not infection.populations or infection.totals:
            return {}
        if not (self._r0.failure or emptied_susceptibles(self._simulator)):
            return {}
        moving = model.at_outset().without_counters().keys() - infection.new.keys()
        return {state: start for state, start in infection.susceptible[0].items() if state in moving}

    @cached_property
    def _r0(self) -> _Outcome:
        return self._tried("R0()")

    @cached_property
    def _persists(self) -> bool:
        return can_persist(flows_of(self._spec.model.rates, self._infection.new))

    def r0(self) -> tuple[dict[str, str], list[str]]:
        """The output, if it has a value, and what to tell the user."""
        draft, model = self._draft, self._spec.model
        if self._infection.imported or model.lacks_period:
            reason = why_imported(model)[0] if self._infection.imported else messages.NO_PERIOD
            return {}, [messages.output_left_out("R0", reason)]
        if self._is_large:
            return {}, [messages.output_left_out("R0", messages.TOO_SLOW_TO_TRY)]
        found = self._r0
        if found.failure:
            return {}, [messages.output_left_out("R0", found.failure)]
        emptied = list(map(str, emptied_susceptibles(self._simulator))) if self._simulator else []
        if len(found.values) and not found.values.any():
            return {}, [messages.output_left_out("R0", messages.ALWAYS_ZERO), *emptied]
        name = free_name("R0_derived", draft.names) if "R0" in draft.parameters else "R0"
        outputs = {name: "R0()" if "R0" in draft.names else "R0"}
        if not len(found.values):
            return outputs, [messages.r0_not_tried()]
        told = [messages.r0_at_baseline(name, found.values[0], at_outset=not model.repeats), *emptied]
        own = self._spec.scope.expand(self._spec.scope.parse("R0"))
        if "R0" in draft.names and names_in(own) <= self._spec.inputs.baseline.keys():
            value = tabulate([own], self._spec.inputs.baseline, 1)[0, 0]
            if not math.isclose(value, found.values[0], rel_tol=1e-4):
                told.append(messages.r0_differs_from_source(value))
        return outputs, told

    def sizes(self) -> tuple[dict[str, str], list[str]]:
        """The endemic value of each infected state, or else its peak; and what to tell the user."""
        model, infected = self._spec.model, list(self._infection.new)
        if not model.autonomous:
            reason = messages.DEPENDS_ON_TIME
        elif not self._persists:
            reason = messages.BURNS_OUT
        elif len(model.rates) > _MOST_FOR_ENDEMIC:
            reason = messages.TOO_SLOW
        else:
            reason = self._tried(f"endemic({' + '.join(infected)})").failure
        function, ending = ("peak", "peak") if reason else ("endemic", "star")
        parts = {state: state for state in infected}
        if len(infected) > _MOST_OUTPUTS:
            parts = {"infected": " + ".join(infected)}
        outputs = {
            free_name(f"{name}_{ending}", self._draft.names): f"{function}({text})"
            for name, text in parts.items()
        }
        return outputs, [messages.output_left_out("the endemic state", reason)] if reason else []

    def _tried(self, output: str) -> _Outcome:
        inputs = self._spec.inputs
        try:
            node = self._spec.quantities(output)
            if not self._simulator:
                return _Outcome(np.empty(0))
            rows = np.vstack([inputs.baseline_row, draw(inputs, _TRIAL_ROWS, "import", seed=0)])
            with np.errstate(all="ignore"):
                batch = self._simulator.evaluator_of({"y": node})(inputs.values(rows), len(rows))
        except InputError as error:
            return _Outcome(np.empty(0), f"{error.cause} {error.remedy}".strip())
        except RunError as error:
            return _Outcome(np.empty(0), str(error))
        if not batch.ok[0]:
            return _Outcome(np.empty(0), f"at the baseline, {batch.status[0]}")
        if (~batch.ok).mean() > _MOST_FAILURES:
            return _Outcome(np.empty(0), f"in many samples, {batch.status[~batch.ok][0]}")
        return _Outcome(batch.outputs["y"][batch.ok])
