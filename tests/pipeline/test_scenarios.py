"""[scenarios]: the same quantiles, paired differences, and what is told of them."""

import copy

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from scipy import stats

from sensitivity import InputError, Study, load_results, plot
from sensitivity.simulate import capacity
from tests.evaluate.test_attractors import ROUTES, blind  # noqa: F401
from tests.support import SMALL, csv_bytes, kinds, model, warning

SIS = {
    "equations": {"I": "beta*(1 - u)*(1 - I)*I - gamma*I"},
    "infection": {"compartments": ["I"]},
    "parameters": {"beta": [0.4, 0.6], "gamma": [0.1, 0.2], "u": 0},
    "sampling": {"samples": 200, "methods": ["prcc"], "spreads": []},
    "outputs": {"R0": "R0", "stay": "1/gamma"},
}
DIFFERENCES = ["difference", "difference_low", "difference_high"]


def study(scenarios, sampling=None, **changes):
    tables = copy.deepcopy(SIS) | changes
    return Study(**tables | {"scenarios": scenarios, "sampling": SIS["sampling"] | (sampling or {})})


def row(results, scenario, output):
    return results.table("scenarios").set_index(["scenario", "output"]).loc[scenario, output]


def of_differences(differences):
    return pytest.approx([differences.mean(), *np.quantile(differences, [0.025, 0.975])])


def test_a_scenario_is_the_study_with_its_entries_and_changes_nothing_else():
    entry = {"value": 0.9, "distribution": "lognormal", "mean": 0.9, "sd": 0.2}
    correlated = {"correlations": [{"between": ["beta", "gamma"], "rank": 0.5}]}
    results = study({"high": {"beta": entry}}, correlated).run()
    alone = study({}, correlated, parameters=SIS["parameters"] | {"beta": entry}).run()
    plain = study({}, correlated).run()
    for name, table in plain.tables.items():
        pd.testing.assert_frame_equal(results.tables[name], table)
    for name, own, more in (("scenarios", "uncertainty", DIFFERENCES), ("prcc_scenarios", "prcc", [])):
        table = results.table(name)
        assert list(table) == ["scenario", *plain.table(own), *more]
        expected = pd.concat([plain.table(own), alone.table(own)], ignore_index=True)
        pd.testing.assert_frame_equal(table[list(expected)], expected)
        assert list(table.scenario.unique()) == ["baseline", "high"]
    assert row(results, "high", "R0")[DIFFERENCES].tolist() == of_differences(
        alone.samples.R0 - plain.samples.R0
    )
    assert row(results, "high", "stay")[DIFFERENCES].tolist() == [0, 0, 0]
    assert "the same as in the baseline scenario in all 200 pairs" in " ".join(repr(results).split())


def test_a_scenario_may_fix_a_varied_parameter_or_vary_a_fixed_one():
    scenarios = {"fixed": {"beta": 0.5}, "control": {"u": [0.2, 0.4]}, "none": {"beta": 0.5, "gamma": 0.25}}
    results = study(scenarios, {"correlations": [{"between": ["beta", "gamma"], "rank": 0.5}]}).run()
    x, prcc = results.samples, results.table("prcc_scenarios").query("output == 'R0'")
    assert row(results, "fixed", "R0")[DIFFERENCES].tolist() == of_differences(0.5 / x.gamma - x.R0)
    assert row(results, "none", "R0")[DIFFERENCES].tolist() == of_differences(2 - x.R0)
    assert row(results, "control", "R0").difference == pytest.approx(-0.3 * x.R0.mean(), rel=0.01)
    varied = prcc.groupby("scenario").parameter.agg(list).to_dict()
    assert varied == {"baseline": ["beta", "gamma"], "fixed": ["gamma"], "control": ["beta", "gamma", "u"]}


def test_a_value_alone_takes_the_studys_spread_and_flags_change_only_what_a_scenario_leaves():
    parameters = {"beta": 0.5, "gamma": 0.1, "u": 0}
    results = study({"double": {"beta": 1}}, {"spread": 0.2}, parameters=parameters).run(
        set={"beta": 0.25, "gamma": 0.2}
    )
    assert row(results, "double", "R0").baseline == pytest.approx(5)
    assert row(results, "double", "R0")[DIFFERENCES].tolist() == of_differences(3 * results.samples.R0)


def test_the_study_chooses_the_rows_and_a_scenario_loses_only_those_with_impossible_parameters():
    scenarios = {"control": {"u": 0.8}, "slow": {"beta": [0.1, 0.3]}}
    sampling = {"constraints": ["R0 > 3", "beta > gamma"], "samples": "auto", "width": 0.5}
    results = study(scenarios, sampling).run()
    x = results.samples
    assert row(results, "control", "R0")[DIFFERENCES].tolist() == of_differences(-0.8 * x.R0)
    possible = x[x.beta - 0.3 > x.gamma]
    assert row(results, "slow", "R0").n == len(possible) < len(x)
    assert row(results, "slow", "R0")[DIFFERENCES].tolist() == of_differences(-0.3 / possible.gamma)
    assert warning(results, f'Scenario "slow": {len(x) - len(possible)} of {len(x)} samples break')


def test_the_reference_of_some_fractions_gives_way_in_a_scenario_too():
    results = study(
        {"more": {"u": [0.5, 0.7]}},
        {"fractions": [{"of": ["u", "rest"], "reference": "rest"}]},
        parameters=SIS["parameters"] | {"u": [0.1, 0.3], "rest": 0.8},
        outputs={"left": "rest"},
    ).run()
    assert row(results, "more", "left")[DIFFERENCES].tolist() == pytest.approx([-0.4] * 3)


def test_a_difference_needs_a_value_on_both_sides_and_series_are_compared_time_by_time():
    results = study(
        {"fast": {"k": [0.2, 0.4]}, "never": {"k": 0}, "more": {"x": 2}},
        equations={"x": "-k*x"},
        infection=None,
        initial={"x": 1},
        time={"end": 5, "points": 6},
        parameters={"k": [0.1, 0.2]},
        outputs={"half": "first_time(x < 0.5)", "x_t": "series(x)"},
    ).run()
    k, half = results.samples.k, results.samples.half
    assert 0 < half.count() < row(results, "fast", "half").n == 200
    assert row(results, "fast", "half")[DIFFERENCES].tolist() == of_differences(-half.dropna() / 2)
    never = row(results, "never", "half")
    assert never.n == 0 and never[["baseline", "mean", *DIFFERENCES]].isna().all()
    assert "it has no results for half" in warning(results, 'Scenario "never"')
    at_3 = results.table("series_scenarios").query("scenario == 'more' and time == 3")
    assert at_3[DIFFERENCES].iloc[0].tolist() == of_differences(np.exp(-3 * k))


def test_a_study_that_varies_nothing_compares_values_or_the_samples_of_its_scenarios():
    scenarios = {
        "point": {"beta": 0.6},
        "unsure": {"beta": {"distribution": "normal", "mean": 0.5, "sd": 0.05}},
    }
    results = study(scenarios, {"samples": 1000}, parameters={"beta": 0.5, "gamma": 0.1, "u": 0}).run()
    assert row(results, "point", "R0").difference == pytest.approx(1)
    reach = stats.norm.ppf(0.975) / 2
    assert row(results, "unsure", "R0")[DIFFERENCES].tolist() == pytest.approx([0, -reach, reach], abs=0.02)


def test_series_are_compared_and_reported_where_nothing_is_sampled():
    results = Study(
        equations={"x": "-k*x"},
        initial={"x": 1},
        time={"end": 2, "points": 3},
        parameters={"k": 1},
        outputs={"x_t": "series(x)"},
        scenarios={"still": {"k": 0}},
    ).run()
    still = results.table("series_scenarios").query("scenario == 'still'")
    assert still.difference.tolist() == pytest.approx(1 - np.exp([0, -1, -2]))
    assert "No parameter is varied" in results._repr_html_()


def test_a_scenario_whose_search_misses_an_attractor_gets_a_wider_one(blind):  # noqa: F811
    blind(always=False)
    tables = model(ROUTES, "I y v", g=0.001, k=0) | {"outputs": {"y_star": "endemic(y)"}}
    results = Study(**tables, scenarios={"strong": {"k": 10}}).run(methods=["prcc"])
    assert not results.record["facts"]["self_check"]["widened"] and not results.record["failures"]
    assert row(results, "strong", "y_star").difference > 8


def test_a_scenario_has_its_own_warnings_of_flows_and_of_equilibria():
    results = study(
        {"relapse": {"back": [5, 6]}, "excess": {"u": [0.9, 1.1]}},
        equations={"I": "beta*(1 - u)*(1 + back*I)*(1 - I)*I - gamma*I"},
        parameters={"beta": [0.08, 0.09], "gamma": 0.1, "u": 0, "back": 0},
        outputs={"level": "endemic(I)"},
    ).run()
    told = {entry["kind"]: entry["finding"] for entry in results.record["diagnostics"]}
    assert {"bistable", "negative flow"} <= kinds(results)
    assert told["bistable"].startswith('Scenario "relapse"') and told["negative flow"].startswith(
        'Scenario "excess"'
    )


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ({"Baseline": {"beta": 1}}, "stands for the study itself"),
        ({" ": {"beta": 1}}, "not a usable name"),
        ({"beta": 0.9}, "belongs to no scenario"),
        ({"beta": {"value": 0.9}}, "Give each scenario a heading"),
        ({"a": {}}, "scenarios.a changes nothing"),
        ({"a": {"betta": 1}}, 'Did you mean "beta"'),
        ({"a": {"beta": 1, "β": 2}}, "a second entry"),
        ({"a": {"beta": [2, 1]}}, "scenarios.a.beta.range is reversed"),
        ({"a": {"I": 0.1}}, "is not a parameter"),
    ],
)
def test_a_mistake_in_a_scenario_is_found_when_the_study_is_read(scenarios, words):
    with pytest.raises(InputError, match=words):
        study(scenarios)


def test_what_cannot_run_is_refused_before_the_sample_is_drawn(monkeypatch):
    monkeypatch.setattr("sensitivity.pipeline.of_equations.main_sample", None)
    with pytest.raises(InputError, match=r"scenarios\.low makes a study in which .* cannot be met"):
        study({"low": {"beta": 0.01}}, {"constraints": ["beta > gamma"]}).run()
    monkeypatch.setattr(capacity, "available_bytes", lambda: 0.4 * 2**30 + 5e8)
    with pytest.raises(InputError, match="GiB of memory"):
        study({"low": {"beta": 0.01}}).run(samples=1_000_000)


def test_a_folder_with_oddly_named_scenarios_runs_again_to_the_same_tables(command, small, tmp_path):
    names = ["=1+1", "50 % <b>$x & \\y_1", "NA"]
    entries = "".join(f"\n[scenarios.'{name}']\nbeta = {0.6 + i / 10}" for i, name in enumerate(names))
    small.write_text(SMALL + entries)
    assert "The scenario “NA” has beta = 0.8 (uniform, 0.6 to 1)." in command("describe", small)[1]
    for source, out, jobs in ((small, "first", 1), ("first", "second", 2)):
        assert (
            command("run", source, "--out", out, "--jobs", jobs, "--methods", "prcc", "--no-figures")[0] == 0
        )
    assert csv_bytes(tmp_path / "first") == csv_bytes(tmp_path / "second")
    page = (tmp_path / "first" / "report.html").read_text(encoding="utf-8")
    assert "50&nbsp;% &lt;b&gt;$x" in page and "<b>$x" not in page
    assert "at the same quantiles" in (tmp_path / "first" / "tables" / "methods.tex").read_text(
        encoding="utf-8"
    )

    results = load_results(tmp_path / "first")
    table = results.table("scenarios").query("output == 'R0'")
    assert list(table.scenario) == ["baseline", *names]
    left, right, *_ = plot.figure(results, "scenarios")
    for ax, values in ((left, table["median"]), (right, table.difference[1:])):
        marks = [line.get_xdata()[0] for line in ax.lines if line.get_marker() != "None"]
        assert marks == pytest.approx(list(values))
    first, _ = plot.figure(results, "prcc_scenarios")
    drawn = sorted(x for line in first.lines[1:] for x in line.get_xdata())
    assert drawn == pytest.approx(sorted(results.table("prcc_scenarios").query("output == 'R0'").prcc))
    pyplot.close("all")
