"""Each stepper's order of convergence, on equations whose solutions are known in closed form.

The orders are those of Dormand & Prince 1980 (5), of RODAS (4), of Heun's method (2), and of Euler and
Maruyama's treatment of noise (strong 1/2, weak 1).
"""

import numpy as np
import pytest

from sensitivity.solvers.kernels.selection import RODAS
from tests.internals import integrate, is_unrolled

# A point that circles at unit speed, as its radius r follows r' = r (1 - r²), from 1/2.
SPIRAL = {"x": "x*(1 - x^2 - y^2) - y", "y": "y*(1 - x^2 - y^2) + x"}
# Each rate depends on time, and so does the Jacobian.
FORCED = {"x": "x*cos(t)", "y": "x*cos(t) - 2*t*y^2*exp(-sin(t)) + (y - x)*cos(t)"}
BALLAST = {f"idle{i}": f"-idle{i}" for i in range(160)}  # makes a model too large to be unrolled


def spiral(t):
    return np.array([np.cos(t), np.sin(t)]) / np.sqrt(1 + 3 * np.exp(-2 * t))


def forced(t):
    return np.exp(np.sin(t)) * np.array([np.ones_like(t), 1 / (1 + t**2)])


PROBLEMS = {"autonomous": (SPIRAL, spiral), "time-dependent": (FORCED, forced)}
STEPPERS = {
    "explicit, unrolled": (5, {}, {}),
    "explicit, in loops": (5, BALLAST, {}),
    "RODAS": (4, {}, {"stepper": RODAS}),
    "Heun": (2, {}, {"noise": {"x": "0"}}),
}
END = 2.0


def solved(stepper, problem, **options):
    (_, ballast, choice), (equations, exact) = STEPPERS[stepper], PROBLEMS[problem]
    return integrate(equations | ballast, [*exact(0.0), *np.zeros(len(ballast))], END, **choice, **options)


def orders(steps, errors):
    return np.diff(np.log(np.abs(errors))) / np.diff(np.log(steps))


def test_the_two_explicit_steppers_are_both_in_use():
    assert [is_unrolled(FORCED), is_unrolled(SPIRAL), is_unrolled(SPIRAL | BALLAST)] == [True, True, False]


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.parametrize("stepper", STEPPERS)
def test_a_stepper_converges_at_its_order(stepper, problem):
    order = STEPPERS[stepper][0]
    steps = END / np.array([24, 48, 96] if order == 5 else [96, 192, 384])
    final = solved(stepper, problem, step=steps).final[:, :2]
    errors = np.abs(final - PROBLEMS[problem][1](END)).max(axis=1)
    # Dormand and Prince made their leading error so small that the next term shows until rounding takes over.
    found = orders(steps, errors)
    assert order - 0.2 < found.min() and found.max() < order + (1.1 if order == 5 else 0.3)


@pytest.mark.parametrize("stepper", ["explicit, unrolled", "explicit, in loops"])
def test_a_series_between_explicit_steps_is_of_order_five(stepper):
    steps = END / np.array([24, 48, 96])
    series = solved(stepper, "time-dependent", step=steps, series=["x", "y"], points=998).series
    errors = np.abs(series - forced(np.linspace(0, END, 998)).T).max(axis=(1, 2))
    assert orders(steps, errors) == pytest.approx(5, abs=0.3)


def test_a_peak_between_stiff_steps_is_of_order_four():
    steps = np.pi / 2 / np.array([20.3, 40.3, 80.3])  # so that the top lies at the same place in its step
    equations = {"x": "x*cos(t)", "y": "y*cos(t)"}
    snapshots = integrate(equations, [1, 1], END, step=steps, peaks=["x", "y"], stepper=RODAS).snapshots
    for tops in (snapshots[:, 0, 1], snapshots[:, 1, 2]):
        assert orders(steps, tops - np.e) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("rtol", [1e-5, 1e-9])
@pytest.mark.parametrize("stepper", ["explicit, unrolled", "explicit, in loops", "RODAS"])
def test_error_control_gives_about_the_accuracy_asked_for(stepper, rtol):
    """A far smaller error would show an estimate of too low an order, which wastes steps."""
    final = solved(stepper, "time-dependent", step=[END], rtol=rtol).final[0, :2]
    assert rtol / 100 < np.abs(final - forced(END)).max() < 10 * rtol


def test_rodas_follows_a_stiff_forced_equation_in_long_steps():
    """Prothero and Robinson's equation, whose solution is sin(t) however fast the decay."""
    final = integrate({"x": "cos(t) - 1e8*(x - sin(t))"}, [0], END, step=[0.25], stepper=RODAS).final
    assert final[0, 0] == pytest.approx(np.sin(END), abs=1e-8)


@pytest.mark.parametrize("ballast", [{}, BALLAST], ids=["unrolled", "in loops"])
@pytest.mark.parametrize("decay", [1, 1e4])
def test_the_stiff_method_takes_over_only_where_it_is_needed(decay, ballast):
    equations = {"x": f"cos(t) - {decay}*(x - sin(t))"} | ballast
    solution = integrate(equations, np.zeros(len(equations)), END, step=[END], rtol=1e-6)
    assert solution.final[0, 0] == pytest.approx(np.sin(END), abs=1e-5)
    assert solution.was_stiff[0] == (decay > 1)


def test_a_series_has_its_start_and_the_points_that_steps_land_on():
    series = solved("RODAS", "time-dependent", step=[END], rtol=1e-9, series=["x", "y"], points=5).series
    assert pytest.approx(forced(np.linspace(0, END, 5)), rel=1e-7) == series[0].T


def test_a_stiff_step_keeps_a_trace_that_began_to_flow_in_during_it():
    """So small a gain to an empty state looks like rounding, unless the rate is read at the end of the step."""
    equations = {"x": "-x", "y": "1e-12*if(t > 0.01, (t - 0.01)^2, 0)"}
    final = integrate(equations, [1, 0], 1, step=[0.25], stepper=RODAS).final
    assert final[0, 1] == pytest.approx(1e-12 * 0.99**3 / 3, rel=1e-6, abs=0)


def growth_with_noise(step, paths):
    """Geometric Brownian motion at time 1, and Itô's closed form for the same paths."""
    steps = np.full(paths, step)
    wiener = integrate({"x": "0"}, [0], 1, step=steps, noise={"x": "1"}).final
    found = integrate({"x": "(1 + 2*t)*x"}, [1], 1, step=steps, noise={"x": "0.5*x"}).final
    return found, np.exp(2 - 0.5**2 / 2 + 0.5 * wiener)


def test_noisy_paths_converge_at_strong_order_one_half():
    steps = [1 / 128, 1 / 1024]
    errors = [np.abs(found - exact).mean() for found, exact in (growth_with_noise(h, 1000) for h in steps)]
    assert orders(steps, errors) == pytest.approx(0.5, abs=0.08)


def test_a_moment_of_noisy_paths_converges_at_weak_order_one():
    steps = [1 / 32, 1 / 128]
    errors = [(found**2 - exact**2).mean() for found, exact in (growth_with_noise(h, 20_000) for h in steps)]
    assert orders(steps, errors) == pytest.approx(1, abs=0.25)


def test_noise_that_depends_on_time_converges_at_weak_order_one():
    """By Itô's isometry, the integral of t dW up to 1 has variance 1/3."""
    steps = [1 / 2, 1 / 8]
    ends = [integrate({"x": "0"}, [0], 1, step=np.full(20_000, h), noise={"x": "t"}).final for h in steps]
    errors = np.var(ends, axis=(1, 2)) - 1 / 3
    assert (errors < 0).all()  # the noise is read at the start of each step
    assert orders(steps, errors) == pytest.approx(1, abs=0.15)
