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
from tests.importers.sbml_support import event, imported, made
from tests.support import values


def species(model, name, start):
    flags = dict.fromkeys(("HasOnlySubstanceUnits", "BoundaryCondition", "Constant"), False)
    made(model, "Species", Id=name, Compartment="C", InitialConcentration=start, **flags)


def parameters(model, **given):
    for name, value in given.items():
        made(model, "Parameter", Id=name, Value=value, Constant=False)


def decay(law=None, size=1, dimensions=3):
    """I starts at 1. It is lost by a reaction with this `law`, or else by the rate rule -k*I."""
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    made(model, "Compartment", Id="C", Size=size, Constant=False, SpatialDimensions=dimensions)
    species(model, "I", 1)
    parameters(model, k=0.2)
    if law:
        reaction = made(model, "Reaction", Id="loss", Reversible=False)
        made(reaction, "Reactant", Species="I", Stoichiometry=1, Constant=True)
        made(reaction, "KineticLaw", Math=law)
    else:
        made(model, "RateRule", Variable="I", Math="-k*I")
    return document, model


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
