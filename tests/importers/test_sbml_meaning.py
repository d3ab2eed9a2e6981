"""Sizes, triggers and long formulas, against values worked out without any SBML simulator."""

import itertools
import math
import operator

import libsbml
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sensitivity.importers.sbml.importer import import_sbml
from sensitivity.model.expression import tabulate
from tests.importers.sbml_support import decay, event, imported, made, parameters, species
from tests.support import values


@pytest.fixture
def at_ten(command):
    def value(document, name="I", **changes):
        libsbml.writeSBMLToFile(document, "model.xml")
        study, value.told = imported(command, "model.xml")
        return pytest.approx(float(values(study, f"at({name}, 10)", **changes)), rel=1e-6)

    return value


@pytest.mark.parametrize("law", [None, "k*I*C"], ids=["rate rule", "reaction"])
def test_an_event_that_doubles_a_compartment_halves_the_concentration(at_ten, law):
    document, model = decay(law)
    event(model, "time >= 5", C="2")
    assert at_ten(document) == math.exp(-2) / 2


def test_an_event_resizes_a_compartment_through_a_rule_too(at_ten):
    document, model = decay("k*I*C")
    parameters(model, width=2)
    made(model, "AssignmentRule", Variable="C", Math="width^2")
    event(model, "time >= 5", width="4")
    assert at_ten(document) == math.exp(-2) / 4


def test_a_concentration_that_is_set_as_its_compartment_is_resized_fills_the_old_size(at_ten):
    document, model = decay("k*I*C", size=0.5)
    event(model, "time >= 5", C="2", I="3")
    assert at_ten(document) == 3 * 0.5 / 2 * math.exp(-1)


@pytest.mark.parametrize("size", ["1 + time", "piecewise(11, time > 4, 1)"])
def test_a_size_given_by_a_rule_dilutes(at_ten, size):
    document, model = decay("k*I*C")
    made(model, "AssignmentRule", Variable="C", Math=size)
    made(model, "InitialAssignment", Symbol="I", Math="5*k")
    assert at_ten(document) == math.exp(-2) / 11


def test_a_rate_rule_in_a_size_given_by_a_rule_is_diluted_and_the_other_reading_is_named(at_ten):
    document, model = decay()
    made(model, "AssignmentRule", Variable="C", Math="1 + time")
    assert at_ten(document) == math.exp(-2) / 11
    assert "I is also diluted as C grows" in at_ten.told


def test_a_rate_rule_in_a_size_with_a_rate_rule_is_the_whole_change(at_ten):
    document, model = decay()
    made(model, "RateRule", Variable="C", Math="1")
    event(model, "time >= 5", C="2*C")
    assert at_ten(document) == math.exp(-2) / 2


def test_a_compartment_without_dimensions_still_has_its_size(at_ten):
    assert at_ten(decay("k*I", size=2, dimensions=0)[0]) == math.exp(-1)


@pytest.mark.parametrize(
    "trigger",
    [
        "time > 2 && time < 6",
        "2 < time < 6",
        "!(time <= 2 || time >= 6)",
        "time >= start && time <= start + length",
        "time - start >= 0",
        "14 - 7*time < 0",
        "time/start > 1",
        "day >= 3",
        "closed == 1",
    ],
)
def test_a_trigger_fires_when_it_turns_true_however_it_is_written(at_ten, trigger):
    document, model = decay("k*I")
    parameters(model, start=2, length=4, day=1, closed=0)
    made(model, "RateRule", Variable="day", Math="1")
    made(model, "AssignmentRule", Variable="closed", Math="piecewise(1, time > start, 0)")
    event(model, trigger, k="0.1")
    assert at_ten(document) == math.exp(-0.2 * 2 - 0.1 * 8)
    assert "only if" not in at_ten.told


def test_a_window_that_a_sample_closes_does_not_fire(at_ten):
    document, model = decay("k*I")
    parameters(model, start=5, stop=6)
    event(model, "time > start && time < stop", k="0.1")
    assert at_ten(document, start=6.2) == math.exp(-2)
    assert "only if start < stop, which holds" in at_ten.told


SIGNS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
SIGNS |= {"==": operator.eq, "!=": operator.ne}
JOINS = {"and": operator.and_, "or": operator.or_, "xor": operator.xor}
MOMENTS = {"0": lambda a, b: 0, "2": lambda a, b: 2, "a": lambda a, b: a, "b": lambda a, b: b}
MOMENTS |= {"a + b": operator.add, "a - b": operator.sub}
TRIGGERS = st.recursive(
    st.tuples(st.sampled_from(list(SIGNS)), st.sampled_from(list(MOMENTS))),
    lambda inner: st.tuples(st.just("not"), inner) | st.tuples(st.sampled_from(list(JOINS)), inner, inner),
    max_leaves=5,
)


def spelt(trigger):
    op, *parts = trigger
    return f"time {op} {parts[0]}" if op in SIGNS else f"{op}({', '.join(map(spelt, parts))})"


def holds(trigger, time, a, b):
    op, *parts = trigger
    if op in SIGNS:
        return SIGNS[op](time, MOMENTS[parts[0]](a, b))
    truths = [holds(part, time, a, b) for part in parts]
    return not truths[0] if op == "not" else JOINS[op](*truths)


@given(TRIGGERS, st.booleans())
def test_any_trigger_in_time_fires_where_a_scan_sees_it_rise(tmp_path_factory, trigger, initially):
    document, model = decay("k*I")
    parameters(model, a=3, b=2)
    event(model, spelt(trigger), I="1").getTrigger().setInitialValue(initially)
    path = tmp_path_factory.getbasetemp() / "trigger.xml"
    libsbml.writeSBMLToFile(document, str(path))
    nodes = [node for pulse in import_sbml(path).pulses for node in (pulse.time, pulse.changes["I"])]
    # Every moment is whole, so half steps see all that happens between them.
    times = np.arange(0, 9, 0.5)
    for a, b in itertools.product((1, 2, 3, 4), repeat=2):
        truths = [initially, *(holds(trigger, time, a, b) for time in times)]
        rises = [int(time) for time, was, now in zip(times, truths, truths[1:], strict=False) if now > was]
        pulses = tabulate(nodes, {"a": a, "b": b, "I": 0}, 1).reshape(-1, 2)
        assert sorted(time for time, fired in pulses if fired) == rises


def test_a_flat_sum_of_600_species_is_imported(at_ten):
    document, model = decay()
    for i in range(600):
        species(model, f"X{i}", i)
    parameters(model, N=0)
    made(model, "AssignmentRule", Variable="N", Math=" + ".join(["I", *(f"X{i}" for i in range(600))]))
    assert at_ten(document, "N") == 599 * 300 + math.exp(-2)


LONG = {
    "difference": ("500" + " - k" * 250, 450),
    "max": (f"max({', '.join(f'k*{i}' for i in range(300))})", 0.2 * 299),
    "and": (f"piecewise(3, and({', '.join(f'time < {i}' for i in range(11, 311))}), 4)", 3),
    "table": (f"piecewise({''.join(f'{i}*k, time < {i / 8 + 0.01}, ' for i in range(200))}0)", 0.2 * 80),
    "numbers as truths": ("xor(k, 2) + and(k)", 1),
}


@pytest.mark.parametrize("name", LONG)
def test_other_long_or_odd_formulas_keep_their_value(at_ten, name):
    document, model = decay()
    parameters(model, y=0)
    made(model, "AssignmentRule", Variable="y", Math=LONG[name][0])
    assert at_ten(document, "y") == LONG[name][1]


@pytest.mark.parametrize(("trigger", "seen"), [("time > 5", 3), ("time >= 5", 2)])
def test_an_event_sees_a_switch_as_it_is_when_the_trigger_turns_true(at_ten, trigger, seen):
    document, model = decay()
    parameters(model, y=0, level=0)
    made(model, "AssignmentRule", Variable="level", Math="piecewise(3, time > 5, 2)")
    event(model, trigger, y="level")
    assert at_ten(document, "y_now") == seen


@pytest.mark.parametrize(("from_trigger", "seen"), [(True, 0.5), (False, 0.5 * math.exp(-0.4))])
def test_a_delayed_event_takes_its_values_from_when_the_model_says(at_ten, from_trigger, seen):
    document, model = decay()
    parameters(model, y=0)
    event(model, "I < 0.5", "2", y="I").setUseValuesFromTriggerTime(from_trigger)
    assert at_ten(document, "y_now") == seen


@pytest.mark.parametrize(("is_persistent", "seen"), [(True, 7), (False, 0)])
def test_only_a_persistent_event_outlasts_its_trigger(at_ten, is_persistent, seen):
    document, model = decay()
    parameters(model, y=0)
    event(model, "I < 0.5 && I > 0.45", "2", y="7").getTrigger().setPersistent(is_persistent)
    assert at_ten(document, "y_now") == seen


@pytest.mark.parametrize(("initially", "seen"), [(True, 0), (False, 7)])
def test_a_trigger_that_holds_at_the_start_fires_only_if_it_was_false_before(at_ten, initially, seen):
    document, model = decay()
    parameters(model, y=0)
    event(model, "I > 0.5", y="7").getTrigger().setInitialValue(initially)
    assert at_ten(document, "y_now") == seen


@pytest.mark.parametrize("trigger", ["time >= 3", "I < 0.5"])
@pytest.mark.parametrize(("from_trigger", "seen"), [(True, 1), (False, 21)])
def test_simultaneous_events_act_by_priority(at_ten, trigger, from_trigger, seen):
    document, model = decay()
    parameters(model, y=0, rank=5)
    for digit, priority in ((1, "3"), (2, "rank")):
        own = event(model, trigger, y=f"10*y + {digit}")
        own.setUseValuesFromTriggerTime(from_trigger)
        made(own, "Priority", Math=priority)
    assert at_ten(document, "y_now") == seen
    assert "order" not in at_ten.told


def test_an_order_that_the_model_leaves_open_is_pointed_out(at_ten):
    document, model = decay()
    parameters(model, y=0)
    event(model, "time >= 3", y="1"), event(model, "time >= 3", y="2")
    assert at_ten(document, "y_now") == 2
    assert "event0 and event1 can happen together" in at_ten.told


def test_an_event_that_is_triggered_twice_before_it_acts_has_the_earlier_values_each_time(at_ten):
    document, model = decay()
    parameters(model, y=0, flag=0)
    for rank, value in enumerate("101"):
        made(event(model, "time >= 3", flag=value), "Priority", Math=str(9 - rank))
    made(event(model, "flag > 0", y="y + 1"), "Priority", Math="0")
    assert at_ten(document, "y_now") == 1


def test_rate_of_is_that_of_a_concentration_in_a_growing_compartment(at_ten):
    document, model = decay("k*I*C")
    parameters(model, y=0, first=0)
    made(model, "AssignmentRule", Variable="C", Math="1 + time")
    made(model, "FunctionDefinition", Id="twice", Math="lambda(x, 2*rateOf(x))")
    made(model, "AssignmentRule", Variable="y", Math="twice(I) + rateOf(k)")
    made(model, "InitialAssignment", Symbol="first", Math="rateOf(I)")
    assert at_ten(document, "y/first") == 2 * math.exp(-2) * (0.2 / 11 + 1 / 11**2) / 1.2


def test_algebraic_rules_are_solved_together(at_ten):
    document, model = decay()
    parameters(model, x=0, y=0)
    model.getParameter("k").setConstant(True)
    made(model, "AlgebraicRule", Math="x + y - I")
    made(model, "AlgebraicRule", Math="x - k*y")
    assert at_ten(document, "x + 10*y", k=0.3) == math.exp(-3) * 10.3 / 1.3


def test_a_model_in_which_nothing_changes_still_runs(command):
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    parameters(model, a=3, b=0)
    made(model, "AssignmentRule", Variable="b", Math="a^2")
    made(model, "RateRule", Variable="a")
    made(model, "Constraint", Math="a > 0")
    libsbml.writeSBMLToFile(document, "model.xml")
    study, told = imported(command, "model.xml")
    assert study["outputs"] == {"b_end": "final(b)"} and values(study, "final(b)", a=4) == 16
    assert "no effect: the rateRule at line" in told and "constraint is not checked" in told


RARE = {
    "sec(I) + 2*csc(I) + 3*cot(I)": lambda x: 1 / math.cos(x) + 2 / math.sin(x) + 3 / math.tan(x),
    "sech(I) + 2*csch(I) + 3*coth(I)": lambda x: 1 / math.cosh(x) + 2 / math.sinh(x) + 3 / math.tanh(x),
    "asin(I) + 2*acos(I) + 3*atan(I)": lambda x: math.asin(x) + 2 * math.acos(x) + 3 * math.atan(x),
    "asec(1/I) + 2*acsc(1/I) + 3*acot(-I)": lambda x: math.acos(x) + 2 * math.asin(x) - 3 * math.atan(1 / x),
    "asinh(-1e9*I) + 2*acosh(1/I) + atanh(I)": lambda x: (
        math.asinh(-1e9 * x) + 2 * math.acosh(1 / x) + math.atanh(x)
    ),
    "asech(I) + 2*acsch(I) + acoth(1/I)": lambda x: math.acosh(1 / x) + 2 * math.asinh(1 / x) + math.atanh(x),
    "factorial(4) + implies(I, I > 1) + 2*implies(I > 1, 0)": lambda x: 26,
    "piecewise(1, I > 0.5, I, I <= 0.5)": lambda x: x,
}


@pytest.mark.parametrize("text", RARE)
def test_rare_functions_have_their_values(at_ten, text):
    document, model = decay()
    parameters(model, y=0)
    made(model, "AssignmentRule", Variable="y", Math=text)
    assert at_ten(document, "y") == RARE[text](math.exp(-2))


def test_a_piecewise_formula_is_undefined_where_it_has_no_piece(at_ten):
    document, model = decay()
    parameters(model, y=0)
    made(model, "AssignmentRule", Variable="y", Math="piecewise(1, I > 0.5)")
    with pytest.raises(AssertionError, match="is undefined"):
        at_ten(document, "y")


def test_a_diagram_that_a_level_2_file_declares_wrongly_is_passed_over(command, tmp_path):
    document, _ = decay()
    assert document.setLevelAndVersion(2, 4, False)
    layout = 'xmlns:layout="http://www.sbml.org/sbml/level3/version1/layout/version1" layout:required="false"'
    (tmp_path / "model.xml").write_text(
        libsbml.writeSBMLToString(document).replace("<sbml ", f"<sbml {layout} ")
    )
    assert values(imported(command, "model.xml")[0], "at(I, 10)") == pytest.approx(math.exp(-2))
