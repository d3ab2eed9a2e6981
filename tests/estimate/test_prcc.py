import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import qmc, t

import sensitivity
from sensitivity.estimate.monotonicity import monotonicity
from sensitivity.estimate.prcc import RankedInputs, holm, noise_floor, p_value


def test_it_equals_pingouin_with_ties_and_dependent_inputs():
    import pingouin

    rng = np.random.default_rng(0)
    x = pd.DataFrame(rng.random((150, 4)), columns=list("abcd"))
    x["b"], x["c"] = x.b + x.a, np.round(3 * x.c)
    y = np.maximum(x.a - x.b**2 + x.c + rng.normal(size=150), 0).rename("y")
    for row in sensitivity.prcc(x, y).itertuples():
        others = [name for name in x if name != row.parameter]
        theirs = pingouin.partial_corr(x.assign(y=y), row.parameter, "y", others, method="spearman").iloc[0]
        assert row.prcc == pytest.approx(theirs.r, abs=1e-10)
        assert row.p_value == pytest.approx(theirs.iloc[-1], rel=1e-8)


def test_the_degrees_of_freedom_allow_for_the_other_inputs():
    """20 rows and 9 other inputs leave 9, so that r = 1/2 gives t = √3 (Marino et al. 2008)."""
    assert p_value(np.array(0.5), 20, 10) == pytest.approx(2 * t.sf(np.sqrt(3), 9))


def test_holm_equals_statsmodels():
    from statsmodels.stats.multitest import multipletests

    p = np.random.default_rng(1).random(12) ** 3
    assert holm(p) == pytest.approx(multipletests(p, method="holm")[1])


@given(st.integers(0, 10**6), st.integers(12, 80))
def test_monotone_changes_and_the_order_of_rows_change_nothing(seed, rows):
    rng = np.random.default_rng(seed)
    x, order = rng.random((rows, 3)), rng.permutation(rows)
    y = x[:, 0] + rng.random(rows)
    first, second = RankedInputs(x).prcc(y), RankedInputs(np.exp(x[order]) * 1e9).prcc(-(y[order] ** 3))
    assert second.prcc == pytest.approx(-first.prcc, abs=1e-10)
    assert (first.ci_low <= first.prcc).all() and (first.prcc <= first.ci_high).all()


def test_an_output_that_varies_only_by_rounding_is_undefined():
    x = np.random.default_rng(0).random((100, 2)) + 1
    assert sensitivity.prcc(x, x[:, 0] * 0.1 / x[:, 0]).prcc.isna().all()


def test_a_missing_value_costs_only_its_own_output():
    rng = np.random.default_rng(0)
    y = rng.random((50, 2))
    y[:7, 1] = np.nan
    assert sensitivity.prcc(rng.random((50, 2)), y).n.tolist() == [50, 50, 43, 43]


def test_collinear_inputs_are_named():
    x = pd.DataFrame(np.random.default_rng(0).random((50, 2)), columns=["a", "b"])
    with pytest.raises(sensitivity.InputError, match="a and twice are duplicates"):
        sensitivity.prcc(x.assign(twice=2 * x.a), x.b.to_numpy())


OUTPUTS = {
    "normal": lambda x, rng: x @ [2, 1, 0.5, 0] + 0.5 * rng.normal(size=len(x)),
    "heavy tails": lambda x, rng: x @ [4, 2, 1, 0] + rng.standard_cauchy(len(x)),
    "interacting": lambda x, rng: (x[:, 0] + 0.2) * (x[:, 1] + 0.5) / (x[:, 2] + 1),
    "mostly tied": lambda x, rng: np.maximum(x @ [2, 1, 0.5, 0] + 0.3 * rng.normal(size=len(x)) - 2.3, 0),
    "counts": lambda x, rng: rng.poisson(x @ [2, 1, 0.5, 0]).astype(float),
}


@pytest.mark.parametrize("latin", [False, True], ids=["independent rows", "latin hypercube"])
@pytest.mark.parametrize("shape", OUTPUTS)
def test_the_intervals_cover_about_95_percent(shape, latin):
    rng = np.random.default_rng(4)
    many = rng.random((400_000, 4))
    truth = RankedInputs(many).prcc(OUTPUTS[shape](many, rng), intervals=False).prcc
    covered = []
    for _ in range(500):
        x = qmc.LatinHypercube(4, rng=rng).random(300) if latin else rng.random((300, 4))
        found = RankedInputs(x, latin=latin).prcc(OUTPUTS[shape](x, rng))
        covered.append((found.ci_low <= truth) & (truth <= found.ci_high))
    print(shape, latin, np.mean(covered, axis=0))
    assert np.mean(covered, axis=0).min() > 0.92
    assert np.mean(covered) < 0.985


def test_an_input_without_effect_leaves_the_noise_floor_one_time_in_twenty():
    rng = np.random.default_rng(2)
    samples = rng.random((1500, 100, 4))
    idle = [RankedInputs(x[:, :3]).prcc(x[:, 0] + x[:, 3], intervals=False).prcc[1:] for x in samples]
    assert np.mean(np.abs(idle) > noise_floor(100, 3)) == pytest.approx(0.05, abs=0.012)


def test_monotone_outputs_seldom_look_bent():
    rng, alarms = np.random.default_rng(3), []
    for _ in range(100):
        x = rng.random((300, 4))
        inputs = RankedInputs(x)
        alarms += [
            (4 * monotonicity(inputs, output(x, rng))["p_value"] < 1e-3).any() for output in OUTPUTS.values()
        ]
    assert np.mean(alarms) < 0.005
