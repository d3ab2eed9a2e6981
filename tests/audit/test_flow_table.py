"""flows.csv, read back as a user would: each rate is parsed and evaluated, and set beside the equations."""

import numpy as np
import pytest

from sensitivity import Study, load_results
from sensitivity.audit.flow_table import flow_table
from sensitivity.model.expression import TIME, evaluate
from sensitivity.model.names import member_of, state_of
from tests.flow_models import MODELS, simulator_of, typed
from tests.random_models.generator import random_model
from tests.support import STUDIES, model, tables_of


def rows_of(tables):
    return list(zip(*flow_table(simulator_of(tables)).values(), strict=True))


def each_member(scope, source, target, rate):
    """A row with indices stands for one flow for each member."""
    for name in map(state_of, sorted((source, target), key=lambda end: -end.count(","))):
        declared = scope.states.get(name)
        if declared and declared.indices and f"{name}[{', '.join(declared.indices)}]" in (source, target):
            for binding in scope.bindings(declared):
                ends = [end and scope.expand(scope.parse(end), binding).value for end in (source, target)]
                yield *ends, scope.expand(scope.parse(rate), binding)
            return
    yield source, target, scope.expand(scope.parse(rate))


def assert_adds_up(tables):
    simulator = simulator_of(tables)
    spec, random = simulator.spec, np.random.default_rng(1)
    point = {
        name: random.uniform(0.1, 0.9, 3) for name in [*spec.model.rates, *spec.model.parameters, TIME.value]
    }
    change, new = ({state: np.zeros(3) for state in [*spec.model.rates, ""]} for _ in range(2))
    for *row, is_new in zip(*flow_table(simulator).values(), strict=True):
        for source, target, rate in each_member(spec.scope, *row):
            (value,) = evaluate([rate], point)
            change[source] -= value
            change[target] += value
            new[target] += value * is_new
    counted = spec.model.infection.new if spec.model.infection else {}
    for state, equation in spec.model.rates.items():
        assert change[state] == pytest.approx(evaluate([equation], point)[0], rel=1e-9, abs=1e-11), state
        expected = evaluate([counted[state]], point)[0] if state in counted else 0
        assert new[state] == pytest.approx(expected, rel=1e-9, abs=1e-11), state


@pytest.mark.parametrize("name", [*MODELS, *sorted(path.stem for path in STUDIES.glob("*.toml"))])
def test_the_flows_add_up_to_each_equation_and_the_new_ones_to_its_new_infections(name):
    assert_adds_up(MODELS.get(name) or tables_of(name))


@pytest.mark.parametrize("seed", range(12))
def test_a_random_model_has_the_moves_that_it_was_built_from(seed):
    model = random_model(seed)
    assert_adds_up(tables := model.tables())
    states = set(tables["equations"])
    built = {(flow.source, flow.target) for flow in model.flows if {flow.source, flow.target} <= states}
    assert {row[:2] for row in rows_of(tables) if all(row[:2])} == built


def test_rates_keep_the_definitions_and_brackets_that_were_typed():
    study = typed(
        """S = -lambda_h*S
        E = lambda_h*S - sigma*E
        A = (1 - p)*sigma*E - gamma*A
        I = p*sigma*E - (gamma + mu + delta)*I
        R = gamma*(A + I)""",
        "E A I",
        "lambda_h = beta*(I + theta*A)/N; N = S + E + A + I + R",
    )
    assert rows_of(study) == [
        ("S", "E", "lambda_h*S", True),
        ("E", "A", "(1 - p)*sigma*E", False),
        ("E", "I", "p*sigma*E", False),
        ("A", "R", "gamma*A", False),
        ("I", "R", "gamma*I", False),
        ("I", "", "(mu + delta)*I", False),
    ]


@pytest.mark.parametrize("births", ["mu*N - mu*S", "mu*(N - S)", "mu*(S + I) - mu*S"])
def test_births_that_replace_deaths_are_not_moves(births):
    rows = rows_of(typed(f"S = {births} - b*S*I + g*I; I = b*S*I - (g + mu)*I", "I", "N = S + I"))
    assert rows[0][:2] == ("", "S") and rows[0][2] in ("mu*N", "mu*(S + I)")
    assert [row[:3] for row in rows[2:]] == [("S", "", "mu*S"), ("I", "S", "g*I"), ("I", "", "mu*I")]


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        (0.4, [("I", "V", "n*d*I"), ("I", "", "(1 - n)*d*I")]),
        (300, [("I", "", "d*I"), ("", "V", "n*d*I")]),
    ],
)
def test_a_share_of_those_who_leave_moves_but_a_burst_is_shed(size, expected):
    study = typed("T = s - m*T - b*T*V; I = b*T*V - d*I; V = n*d*I - c*V", "I V")
    study["parameters"]["n"] = size
    assert [row[:3] for row in rows_of(study) if "d*I" in row[2]] == expected


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ("b*S*I + k*R", {("S", "I", "b*S*I"), ("R", "I", "k*R")}),
        ("b*S*I + x*I", {("S", "I", "b*S*I"), ("", "I", "x*I")}),
        ("b*S*I/2", {("S", "I", "0.5*b*I*S")}),
    ],
)
def test_a_study_s_own_new_infections_are_the_ones_marked(new, expected):
    study = typed("S = x - x*S - b*S*I; I = b*S*I + k*R - g*I; R = g*I - (k + x)*R", "I R")
    study["infection"]["new"] = {"I": new}
    assert {row[:3] for row in rows_of(study) if row[3]} == expected
    assert_adds_up(study)


@pytest.mark.parametrize(
    ("equation", "expected"),
    [
        ("X*(-a - b)", ("X", "", "X*(a + b)")),
        ("(q - 1)*a*X", ("X", "", "(1 - q)*a*X")),
        ("-(volume*a*X)/volume", ("X", "", "a*X")),
        ("r*X*(1 - X/K)*(X/A - 1)", ("", "X", "r*X*(1 - X/K)*(X/A - 1)")),
    ],
)
def test_a_rate_has_no_needless_minus_sign_or_factor(equation, expected):
    assert rows_of(typed(f"X = {equation}")) == [(*expected, False)]


def test_a_gain_from_a_class_without_an_equation_stays_whole():
    rows = rows_of(typed("I = b*S*I - g*I; V = v*S - w*V", "I", "S = N - I - V"))
    assert [row[:3] for row in rows] == [
        ("", "I", "b*S*I"),
        ("I", "", "g*I"),
        ("", "V", "v*S"),
        ("V", "", "w*V"),
    ]


def test_a_grouped_model_has_one_row_for_all_members_except_where_they_differ():
    rows = [row for row in rows_of(MODELS["ages"]) if "S" in (state_of(row[0]), state_of(row[1]))]
    assert rows == [
        ("", "S[1]", "Lambda", False),
        ("S[1]", "S[2]", "alpha[1]*S[1]", False),
        ("S[2]", "S[3]", "alpha[2]*S[2]", False),
        ("S[a]", "I[a]", "lambda[a]*S[a]", True),
        ("S[a]", "", "mu[a]*S[a]", False),
    ]
    assert ("I[east]", "I[north]", "m[east, north]*I[east]", False) in rows_of(MODELS["travel"])
    assert {member_of(end) for row in rows_of(tables_of("network")) for end in row[:2]} == {"", "k"}


def test_the_saved_table_marks_the_split_that_the_run_chose(tmp_path):
    """Infected cells that outgrow their deaths have an R0 only if their growth counts as new."""
    study = typed("T = s - m*T - b*T*V; I = b*T*V + r*I*(1 - I/K) - d*I; V = p*I - c*V", "I V")
    study["parameters"] |= {"r": 0.9, "d": 0.3, "K": 100}
    results = Study(**study | {"outputs": {"R0": "R0"}}).run()
    flows = load_results(results.save(tmp_path / "out", figures=False)).table("flows")
    assert list(flows) == ["source", "target", "rate", "new_infection"]
    assert results.record["model"]["choice"] == "growth"
    assert flows[flows.new_infection].rate.tolist() == ["b*T*V", "r*I*(1 - I/K)"]


def test_infected_births_lessen_the_births_of_the_susceptible_and_do_not_leave_them():
    equations = {"S": "A - p*m*I - b*S*I - m*S", "I": "p*m*I + b*S*I - m*I"}
    table = flow_table(Study(**model(equations, "I", A=1, p=0.1, m=0.1, b=0.5))._simulator)
    rates = dict(zip(zip(table["source"], table["target"], strict=True), table["rate"], strict=True))
    assert (rates["", "S"], rates["S", ""]) == ("A - p*m*I", "m*S")
