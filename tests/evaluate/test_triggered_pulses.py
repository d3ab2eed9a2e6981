"""Pulses with a condition, against closed forms and SciPy's events."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.stats import norm

from sensitivity import Study
from sensitivity.audit.parameter_use import idle_parameters
from sensitivity.errors import InputError
from sensitivity.evaluate.causes import Failure
from sensitivity.evaluate.fingerprint import digest
from tests.support import column, values

LOCKDOWN = {
    "equations": {"S": "-force*S", "I": "force*S - gamma*I", "R": "gamma*I", "locked": 0},
    "definitions": {"force": "beta*(1 - cut*locked)*I/N", "N": "S + I + R"},
    "initial": {"S": 9990, "I": "I0", "R": 0, "locked": 0},
    "parameters": {"beta": 0.3, "gamma": 0.1, "cut": 0.8, "high": 100, "I0": 10},
    "pulses": [{"when": "I > high", "set": {"locked": 1}}, {"when": "I < 20", "set": {"locked": 0}}],
    "time": {"end": 300},
}
LOCKDOWN_OUTPUTS = ("final(R)", "at(I, 150)", "integral(locked)", "peak(I)", "first_time(locked == 1)")


def lockdown_by_scipy(beta=0.3, high=100, delay=0.0, I0=10):
    """As LOCKDOWN_OUTPUTS."""

    def rates(t, y, locked):
        new = beta * (1 - 0.8 * locked) * y[0] * y[1] / y[:3].sum()
        return [-new, new - 0.1 * y[1], 0.1 * y[1], locked]

    def level(t, y, locked):
        return y[1] - (20 if locked else high)

    level.terminal = True
    t, y, locked, pieces, starts = 0.0, np.array([9990, I0, 0, 0.0]), int(high < I0), [], []

    def follow(until, event=None):
        options = {"rtol": 1e-12, "atol": 1e-12, "dense_output": True, "args": (locked,)}
        pieces.append(solve_ivp(rates, (t, until), y, "DOP853", events=event, **options))
        return pieces[-1].t[-1], pieces[-1].y[:, -1]

    while t < 300:
        starts += [t] * locked
        t, y = follow(300, level)
        if delay and not locked and t < 300:
            t, y = follow(min(t + delay, 300))
        locked = 1 - locked
    middle = next(piece.sol(150)[1] for piece in pieces if piece.t[-1] >= 150)
    return [y[2], middle, y[3], max(piece.y[1].max() for piece in pieces), starts[0]]


def toy(*pulses, end=10, **equations):
    """Every state starts at 0. `x` is the time, and `n` and `m` change only by pulses."""
    equations = {"x": 1, "n": 0, "m": 0} | equations
    initial = dict.fromkeys(equations, 0)
    return {"equations": equations, "initial": initial, "pulses": list(pulses), "time": {"end": end}}


def count(when, **keys):
    return {"when": when, "set": {"n": "n + 1"}} | keys


def status(study, output="final(n)"):
    return Study(**study, outputs={"y": output}).evaluate({})["status"][0]


def test_repeated_lockdowns_match_scipy_for_each_row():
    rows = {"beta": [0.3, 0.25, 0.4, 0.3], "high": [100, 60, 300, 100], "I0": [10, 10, 10, 150]}
    theirs = [
        lockdown_by_scipy(**dict(zip(rows, row, strict=True))) for row in zip(*rows.values(), strict=True)
    ]
    ours = values(LOCKDOWN, *LOCKDOWN_OUTPUTS, **rows).T
    assert ours == pytest.approx(np.array(theirs), rel=1e-7)


def test_a_lockdown_that_comes_late_matches_scipy():
    start, lift = LOCKDOWN["pulses"]
    study = LOCKDOWN | {"pulses": [start | {"delay": "70*gamma"}, lift]}
    assert values(study, *LOCKDOWN_OUTPUTS) == pytest.approx(lockdown_by_scipy(delay=7), rel=1e-7)


def test_the_stiff_method_locates_them_too():
    study = LOCKDOWN | {"sampling": {"spread": 0.01}}
    study["equations"] = study["equations"] | {"seen": "1e5*(I - seen)"}
    study["initial"] = study["initial"] | {"seen": 0}
    assert values(study, *LOCKDOWN_OUTPUTS) == pytest.approx(lockdown_by_scipy(), rel=1e-6)
    results = Study(**study, outputs={"y": "final(R)"}).run(samples=20, methods=["prcc"])
    assert results.record["facts"]["stiff"] == 20


@pytest.mark.parametrize("rtol", [1e-4, 1e-8])
def test_the_error_bounds_cover_the_errors(rtol):
    outputs = {f"y{i}": text for i, text in enumerate(LOCKDOWN_OUTPUTS)}
    study = Study(**LOCKDOWN | {"time": {"end": 300, "rtol": rtol}}, outputs=outputs)
    simulator = study._simulator
    batch = simulator.evaluator(simulator.inputs.baseline_values, 1)
    for name, true in zip(outputs, lockdown_by_scipy(), strict=True):
        assert abs(batch.outputs[name][0] - true) <= batch.errors[name][0] <= 5000 * rtol * true


def test_the_error_bounds_allow_for_a_level_that_is_crossed_slowly():
    study = toy({"when": "y > 1 - 1e-4", "set": {"m": 1, "n": "t"}}, end=2000, y="(1 - y)/100")
    when = 100 * math.log(1e4)
    expected = {"integral(m)": 2000 - when, "final(n)": when, "first_time(m > 0)": when}
    study["time"] |= {"rtol": 1e-6, "max_step": 2000}
    simulator = Study(**study, outputs={f"y{i}": text for i, text in enumerate(expected)})._simulator
    batch = simulator.evaluator({}, 1)
    for i, true in enumerate(expected.values()):
        assert 1e-5 * true < abs(batch.outputs[f"y{i}"][0] - true) < batch.errors[f"y{i}"][0]


def test_a_culled_population_follows_its_sawtooth():
    study = toy({"when": "y >= 8", "set": {"y": "y/4"}}, y="y") | {"initial": dict.fromkeys("xnmy", 1)}
    times = np.linspace(0, 10, 101)
    since = np.where(times < math.log(8), times, math.log(2) + (times - math.log(8)) % math.log(4))
    assert values(study, "series(y)") == pytest.approx(np.exp(since), rel=1e-7)
    found = values(study, "peak(y)", "peak_time(y)", "first_time(y > 8)")
    assert found == pytest.approx([8, math.log(8), math.log(8)], rel=1e-8)
    assert "never holds" in status(study, "first_time(y > 8.001)")


FIRINGS = {
    "x > 3": 1,
    "x < 3": 1,  # at the start
    "x > 0": 1,
    "x == 3": 1,
    "x != 3": 2,
    "t == 3": 1,
    "3*t == 1": 1,
    "t > 3 and x < 3.000001": 1,
    "abs(x - 5.01) < 1e-4": 1,
    "x >= 10": 0,  # a pulse at the very end is not seen
    "sin(400*t) > 0.99": 637,
    "t - floor(100*t)/100 > 0.009": 1000,
    "t - 3*floor(t/3) == 0": 4,
    "if(x > 2, 2, 0) == 1": 0,
    "if(x > 2, x - 2, x) > 1.999": 2,
    "x/x > 0.5": 1,  # undefined at the start alone
    "1 > 0": 1,
}


def test_a_pulse_fires_once_each_time_that_its_condition_turns_true():
    names = [f"n{i}" for i in range(len(FIRINGS))]
    pulses = [{"when": when, "set": {name: f"{name} + 1"}} for when, name in zip(FIRINGS, names, strict=True)]
    found = values(toy(*pulses, **dict.fromkeys(names, 0)), *(f"final({name})" for name in names))
    assert dict(zip(FIRINGS, found, strict=True)) == FIRINGS


@pytest.mark.parametrize(
    ("when", "times"), [("x < 3", 0), ("x < 3 or x > 5", 1), ("t >= 0", 0), ("t > 0", 1)]
)
def test_without_at_start_a_condition_must_first_be_false(when, times):
    assert values(toy(count(when, at_start=False)), "final(n)") == times


def test_pulses_at_one_instant_act_in_the_order_written_after_those_at_set_times():
    digits = [
        {"when": when, "set": {"n": f"10*n + {i}"}} for i, when in enumerate(["m == 1", "t >= 3", "t > 3"], 1)
    ]
    timed = {"at": 3, "set": {"n": 9, "m": 1}}
    assert list(values(toy(*digits, timed), "at(n, 3)", "final(n)")) == [0, 9123]


def test_a_pulse_sets_off_another_and_two_spellings_of_a_level_fire_together():
    reset = {"when": "x > 3", "set": {"x": 0}}
    follower = {"when": "n > m", "set": {"m": "m + 1"}}
    assert list(values(toy(follower, reset, count("x/7 > 3/7")), "final(n)", "final(m)")) == [3, 3]


def test_a_delayed_pulse_uses_the_values_when_it_acts_unless_told_otherwise():
    late = {"when": "x > 2", "delay": "1.5*x", "set": {"n": "x + t"}}
    early = late | {"set": {"m": "x + t"}, "values_at_trigger": True}
    assert values(toy(late, early), "final(n)", "final(m)", "final(x)") == pytest.approx([10, 4, 10])


def test_every_delayed_firing_acts_unless_its_condition_must_hold():
    when = "sin(2*pi*t) > 0.5 or t > 8"  # for a third of each day, and from day 8 for good
    steady = {"when": when, "delay": 1.5, "must_hold": True, "set": {"m": "m + t"}}
    assert values(toy(count(when, delay=1.5), steady), "final(n)", "final(m)") == pytest.approx([9, 9.5])


def test_an_index_in_the_condition_gives_each_member_its_own_pulse():
    study = {
        "groups": {"k": {"values": [1, 2, 4]}},
        "equations": {"x[k]": "k", "own[k]": 0, "all[k]": 0},
        "initial": {"x[k]": 0, "own[k]": 0, "all[k]": 0},
        "pulses": [
            {"when": "x[k] > 8", "delay": "k", "set": {"own[k]": "t"}},
            {"when": "sum(x[k]) > 21", "set": {"all[k]": "t + sum(all[k])"}},
        ],
        "time": {"end": 10},
    }
    found = values(study, "final(own[1])", "final(own[2])", "final(own[4])", "final(sum(all[k]))")
    assert found == pytest.approx([9, 6, 6, 9])


@settings(max_examples=15)
@given(st.floats(0.5, 5), st.floats(0.1, 0.9), st.floats(0, 2))
def test_a_tank_that_is_emptied_when_full_has_its_closed_form(level, kept, delay):
    study = toy({"when": "x > level", "delay": "delay", "set": {"x": "kept*level"}})
    study["parameters"] = {"level": 1, "kept": 0.5, "delay": 0}
    cycles = (10 - level - delay) / ((1 - kept) * level + delay)
    if abs(cycles - round(cycles)) > 1e-6:
        expected = kept * level + cycles % 1 * ((1 - kept) * level + delay)
        assert values(study, "final(x)", level=level, kept=kept, delay=delay) == pytest.approx(expected)


def test_a_noisy_path_fires_at_its_first_passage():
    study = toy({"when": "y > 11 and m == 0", "set": {"m": 1, "n": "y"}}, end=1, y=0.5)
    study["initial"]["y"] = 10
    study |= {"noise": {"y": 1}, "sampling": {"replicates": 1000}}
    fired, level, last = values(study, "final(m)", "final(n)", "final(y)")
    assert fired == pytest.approx(norm.cdf(-0.5) + math.e * norm.cdf(-1.5), abs=0.04)
    assert 11 < level / fired < 11.005  # an ordinary step would overshoot by 0.04
    assert last == pytest.approx(10.5, abs=0.08)


def test_lockdowns_with_little_noise_are_those_without():
    study = LOCKDOWN | {"noise": {"I": "1e-9*I"}, "time": {"end": 300, "max_step": 0.05}}
    assert values(study, *LOCKDOWN_OUTPUTS) == pytest.approx(lockdown_by_scipy(), rel=1e-3)


BALL = toy({"when": "y < 0", "set": {"v": "-v/2"}}, y="v", v=-10) | {"initial": dict.fromkeys("xnmyv", 1)}
FAILURES = {
    "one level for on and off": (
        toy({"when": "y > 1", "set": {"m": 1}}, {"when": "y < 1", "set": {"m": 0}}, y="1 - 2*m"),
        Failure.CHATTER,
    ),
    "a loop": (
        toy({"when": "m == 0", "set": {"m": 1}}, {"when": "m == 1", "set": {"m": 0}}),
        Failure.CHATTER,
    ),
    "a hair's breadth": (toy({"when": "x > 1", "set": {"x": "1 - 1e-7"}}), Failure.CHATTER),
    "a bouncing ball": (BALL, Failure.CHATTER),
    "a root of less than zero": (toy(count("sqrt(5 - x) > 9")), Failure.UNDEFINED_TRIGGER),
    "a level below atol": (toy(count("y > 1 - 1e-9"), end=900, y="1 - y"), Failure.UNRESOLVED_TRIGGER),
    "a negative delay": (toy(count("x > 2", delay="1 - x")), Failure.BAD_DELAY),
    "an undefined value": (toy({"when": "x > 2", "set": {"n": "log(-x)"}}), Failure.UNDEFINED_RATE),
}


@pytest.mark.parametrize("name", FAILURES)
def test_what_has_no_answer_fails_with_its_cause(name):
    study, failure = FAILURES[name]
    assert status(study) == failure.value


def test_too_many_waiting_pulses_fail_but_what_came_before_stands():
    study = toy(count("sin(2000*t) > 0", delay=5))
    assert status(study) == "over 1,000 delayed pulses are waiting at once"
    assert values(study, "at(x, 2)") == pytest.approx(2)


REFUSED = {
    "when is not a condition": count("x - 3"),
    "must be a condition in quotes": count(3),
    "every cannot go with when": count("x > 3", every=2),
    "delay is only for a pulse with a condition": {"at": 1, "delay": 1, "set": {"n": 1}},
    "delay is -1": count("x > 3", delay=-1),
    "uses peak": count("x > peak(x)"),
    'uses "z"': count("z > 3"),
    "set is empty": {"when": "x > 3", "set": {}},
    "noisy path jumps over": count("x == 3"),
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_mistaken_entry_is_refused(words):
    with pytest.raises(InputError, match=words):
        Study(**toy(REFUSED[words]), noise={"x": 1}, outputs={"y": "final(n)"})


def test_r0_is_that_before_any_lockdown_and_there_is_no_equilibrium():
    study = LOCKDOWN | {"infection": {"compartments": ["I"]}}
    found = values(study, "R0", "at(Rt, 1e-9)", I0=150)
    assert found == pytest.approx([3, 0.2 * 3 * 9990 / 10140])
    with pytest.raises(InputError, match="has no equilibrium"):
        values(study, "endemic(I)")


def test_a_periodic_r0_leaves_them_out():
    study = {
        "equations": {
            "S": "mu - beta*(1 - locked)*S*I - mu*S",
            "I": "beta*(1 - locked)*S*I - I",
            "locked": 0,
        },
        "initial": {"S": 1, "I": 0.1, "locked": 0},
        "infection": {"compartments": ["I"]},
        "parameters": {"beta": 3, "mu": 1},
        "pulses": [{"every": 1, "set": {"S": "S/2"}}, {"when": "S > 0.5", "set": {"locked": 1}}],
    }
    mean_susceptible = 1 - 0.5 * (1 - math.exp(-1)) / (1 - 0.5 * math.exp(-1))
    assert values(study, "R0") == pytest.approx(3 * mean_susceptible, rel=1e-6)


def test_a_checkpoint_tells_pulses_apart_by_each_of_their_keys():
    keys = [{}, {"when": "x > 4"}, {"delay": 1}, {"at_start": False}, {"must_hold": True}]
    models = [
        Study(**toy(count("x > 3") | own), outputs={"y": "final(n)"})._simulator.spec.model for own in keys
    ]
    assert len(set(map(digest, models))) == len(keys)


def test_a_whole_run_follows_the_pulses_and_tells_of_them(tmp_path):
    outputs = {"R0": "R0", "cases": "final(R)", "strict": {"of": "final(R)", "set": {"high": 60}}}
    study = Study(
        **LOCKDOWN,
        infection={"compartments": ["I"]},
        outputs=outputs,
        sampling={"spread": 0.1},
        scenarios={"lax": {"high": 300}},
    )
    assert study.evaluate({})["strict"][0] == pytest.approx(lockdown_by_scipy(high=60)[0], rel=1e-7)
    results = study.run(samples=40, methods=["prcc", "elasticities"])
    up, down = (lockdown_by_scipy(high=100 * math.exp(step))[0] for step in (1e-4, -1e-4))
    elasticity = column(results.elasticities, "cases", "numeric")["high"]
    assert elasticity == pytest.approx(math.log(up / down) / 2e-4, rel=1e-4)
    assert column(results.elasticities, "cases", "analytic").isna().all()
    assert not idle_parameters(study._simulator.spec)
    assert (
        "Each time that I < 20 turns true, or holds at the start, a pulse sets locked to 0."
        in study.describe()
    )
    results.save(tmp_path / "out", figures=False)
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "turns true, or holds at the start, a pulse sets" in page
    assert "before any pulse that has a condition" in page and "was located by the solver" in page
