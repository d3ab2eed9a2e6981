"""R0 of one strain, and invasion numbers, against closed forms and plain SciPy."""

import numpy as np
import pytest

from sensitivity import InputError, Study
from tests.support import column, model, oracle, values

SUPERINFECTION = model(
    {
        "S": "m - b1*S*A - b2*S*B - m*S",
        "A": "b1*S*A - s*b2*A*B - (g + m)*A",
        "B": "b2*S*B + s*b2*A*B - (g + m + d)*B",
    },
    "A B",
    m=0.02,
    g=0.1,
    d=0.08,
    b1=0.6,
    b2=0.3,
    s=0.5,
)
NUMBERS = ("R0(A)", "R0(B)", "invasion(A)", "invasion(B)")


def superinfection_numbers(m, g, d, b1, b2, s):
    first, second = b1 / (g + m), b2 / (g + m + d)
    a, b = m * (first - 1) / b1, m * (second - 1) / b2
    return first, second, b1 / second / (s * b2 * b + g + m), b2 * (1 / first + s * a) / (g + m + d)


def refusal(tables, text):
    with pytest.raises(InputError) as caught:
        Study(**tables | {"outputs": {"y": text}})
    return str(caught.value)


def test_the_numbers_of_two_strains_are_their_closed_forms_wherever_the_resident_persists():
    rng = np.random.default_rng(1)
    rows = {name: np.r_[x, x * rng.uniform(0.3, 2, 300)] for name, x in SUPERINFECTION["parameters"].items()}
    found = Study(**SUPERINFECTION, outputs={text: text for text in NUMBERS}).evaluate(rows)
    first, second, first_invades, second_invades = superinfection_numbers(**rows)
    assert [found[text][0] for text in NUMBERS] == pytest.approx([5, 1.5, 3.2, 0.4])
    expected = first, second, np.where(second > 1, first_invades, np.nan)
    for text, numbers in zip(NUMBERS, [*expected, np.where(first > 1, second_invades, np.nan)], strict=True):
        np.testing.assert_allclose(found[text], numbers, rtol=1e-9)
    assert (second < 1).sum() > 20
    assert all("cannot persist" in status for status in found["status"][second < 1])


@pytest.mark.parametrize("new", ["b2*S*B", "b2*B*(S + s*A)"])
def test_superinfection_is_counted_once_whether_or_not_the_study_names_it_as_new(new):
    infection = {"compartments": ["A", "B"], "new": {"A": "b1*S*A", "B": new}}
    assert values(SUPERINFECTION | {"infection": infection}, *NUMBERS) == pytest.approx([5, 1.5, 3.2, 0.4])


def test_each_number_has_exact_elasticities_and_a_chance_of_exceeding_one():
    sampling = {"samples": 60, "spread": 0.3, "methods": ["elasticities"]}
    claims = [{"of": "elasticity(R0(A), g)", "formula": "-g/(g + m)"}]
    outputs = {text: text for text in NUMBERS}
    results = Study(**SUPERINFECTION, outputs=outputs, sampling=sampling, claims=claims).run(jobs=1)
    assert list(results.checks.verdict) == ["agrees"] and not results.record["failures"]
    point = SUPERINFECTION["parameters"]
    for name, value in point.items():
        moved = np.array(superinfection_numbers(**point | {name: value * (1 + 1e-20j)}))
        found = [column(results.elasticities, text, "analytic")[name] for text in NUMBERS]
        assert found == pytest.approx(1e20 * moved.imag / moved.real, abs=1e-8)
    above = results.uncertainty.set_index("output").p_above_1
    assert above["R0(A)"] == 1 and above["invasion(B)"] == 0


def co_infection(second_rate="b2", **infection):
    equations = {
        "S": "m - (L1 + L2)*S - m*S + g1*I1 + g2*I2",
        "I1": "L1*S - k*L2*I1 - (g1 + m)*I1 + g2*C",
        "I2": "L2*S - k*L1*I2 - (g2 + m)*I2 + g1*C",
        "C": "k*L2*I1 + k*L1*I2 - (g1 + g2 + m + d)*C",
    }
    tables = model(equations, "I1 I2 C", m=0.02, g1=0.1, g2=0.3, b1=0.5, b2=0.4, k=1.7, d=0.05)
    tables["infection"] |= infection
    return tables | {"definitions": {"L1": "b1*(I1 + C)", "L2": f"{second_rate}*(I2 + C)"}}


@pytest.mark.parametrize(
    ("tables", "b2"),
    [
        (co_infection(), 0.4),
        (co_infection("b1"), 0.5),
        (co_infection(new={"I1": "L1*S", "I2": "L2*S", "C": "k*L2*I1 + k*L1*I2"}), 0.4),
    ],
    ids=["as usual", "at equal rates", "with its own new infections"],
)
def test_catching_the_resident_is_no_new_infection_of_the_invader(tables, b2):
    S, I1 = 0.12 / 0.5, 1 - 0.12 / 0.5
    F = b2 * np.array([[S, S], [1.7 * I1, 1.7 * I1]])
    V = np.array([[0.32 + 1.7 * 0.5 * I1, -0.1], [-1.7 * 0.5 * I1, 0.47]])
    expected = [0.5 / 0.12, b2 / 0.32, np.linalg.eigvals(F @ np.linalg.inv(V)).max()]
    assert values(tables, "R0(I1)", "R0(I2)", "invasion(I2, C)") == pytest.approx(expected, rel=1e-9)


def test_an_invader_must_include_those_who_carry_both():
    assert "invasion(I2, C)" in refusal(co_infection(), "invasion(I2)")


LATENT = model(
    {
        "S": "m - (b1*I1 + b2*I2)*S - m*S",
        "L1": "b1*S*I1 - (k + m)*L1",
        "I1": "k*L1 - (g + r + m)*I1",
        "L2": "b2*S*I2 - (k + m)*L2",
        "I2": "k*L2 + r*I1 - (g + m)*I2",
    },
    "L1 I1 L2 I2",
    m=0.02,
    k=0.2,
    g=0.1,
    r=0.03,
    b1=0.6,
    b2=0.3,
)


def test_a_strain_that_turns_into_another_has_its_own_r0():
    first, second = 0.6 * 0.2 / 0.22 / 0.15, 0.3 * 0.2 / 0.22 / 0.12
    found = values(LATENT, "R0(I1, L1)", "R0(L2, I2)", "invasion(L1, I1)", "R0(L1, I1, L2, I2)")
    assert found == pytest.approx([first, second, first / second, first])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("R0(I1)", "also passes through L1.*R0.L1, I1."),
        ("R0(S)", "S is not an infected compartment"),
        ("R0(b1)", '"b1", which is not a state'),
        ("R0(L1 + I1)", "names of infected compartments"),
        ("invasion()", "names of infected compartments"),
        ("invasion(L1, I1, L2, I2)", "no other infection"),
        ("invasion(I1)", "invasion.L1, I1."),
        ("invasion(L2, I2)", "I2 gains from L1 and I1.*mutation"),
    ],
)
def test_compartments_that_are_no_whole_infection_are_refused(text, words):
    with pytest.raises(InputError, match=f"(?s)outputs.y .*{words}"):
        Study(**LATENT, outputs={"y": text})


def test_a_closed_population_keeps_those_who_start_with_the_invader():
    equations = {"S": "g*A + h*B - b*S*A - c*S*B", "A": "b*S*A - g*A", "B": "c*S*B + c*A*B/2 - h*B"}
    equations["A"] += " - c*A*B/2"
    tables = model(equations, "A B", b=0.01, c=0.004, g=0.2, h=0.25) | {
        "initial": {"S": 60, "A": 10, "B": 30}
    }
    assert values(tables, "R0(B)", "invasion(B)") == pytest.approx([1.6, 0.004 * (20 + 80 / 2) / 0.25])


def test_second_infections_count_for_an_invasion_but_not_for_r0():
    equations = {
        "S": "m - b1*S*I1 - b2*S*(I2 + Y2) - m*S",
        "I1": "b1*S*I1 - (g + m)*I1",
        "R1": "g*I1 - e*b2*R1*(I2 + Y2) - m*R1",
        "I2": "b2*S*(I2 + Y2) - (g + m)*I2",
        "Y2": "e*b2*R1*(I2 + Y2) - (g + m)*Y2",
    }
    tables = model(equations, "I1 I2 Y2", m=0.02, g=0.1, b1=0.6, b2=0.3, e=0.4)
    expected = [2.5, 2.5, 2.5 * (0.2 + 0.4 * 0.8 * 0.1 / 0.12)]
    assert values(tables, "R0(I2)", "R0(I2, Y2)", "invasion(I2, Y2)") == pytest.approx(expected)


def test_members_of_a_group_can_be_the_strains():
    tables = model({"S": "m - S*sum(b[k]*I[k]) - m*S", "I[k]": "b[k]*S*I[k] - g*I[k]"}, "I[k]", m=0.1, g=0.2)
    tables |= {
        "groups": {"k": {"values": ["wild", "mild", "rare"]}},
        "definitions": {"b[k]": [0.8, 0.5, 0.3]},
    }
    found = values(tables, "R0(I[k])", "R0(I)", "R0(I[mild])", "sum(R0(I[k]))", "invasion(I[wild])")
    assert found == pytest.approx([4, 4, 2.5, 8, 1.6])


def test_the_invasion_of_a_vector_borne_strain_is_taken_where_integration_leaves_the_resident():
    equations = {"S": "m - a*S*(V1 + V2) - m*S", "U": "n - U*(c1*H1 + c2*H2) - n*U"}
    for i in "12":
        equations |= {f"H{i}": f"a*S*V{i} - (g + m)*H{i}", f"V{i}": f"c{i}*U*H{i} - n*V{i}"}
    tables = model(equations, "H1 V1 H2 V2", m=0.05, n=0.1, a=0.5, g=0.1, c1=0.2, c2=0.3)

    def resident(t, x):
        S, U, H, V = x
        return (
            0.05 * (1 - S) - 0.5 * S * V,
            0.1 * (1 - U) - 0.2 * U * H,
            0.5 * S * V - 0.15 * H,
            0.2 * U * H - 0.1 * V,
        )

    S, U, *_ = oracle(resident, [1, 1, 0.1, 0], [2000], "LSODA")[:, 0]
    assert values(tables, "R0(H2, V2)", "invasion(H2, V2)") == pytest.approx(np.sqrt([10, 10 * S * U]))


def test_a_seasonal_strain_has_a_periodic_r0_and_no_invasion_number():
    tables = SUPERINFECTION | {"time": {"period": 20}}
    tables["equations"] = {
        state: rate.replace("b1", "b1*(1 + cos(pi*t/10))") for state, rate in tables["equations"].items()
    }
    assert values(tables, "R0(A)", "R0(B)") == pytest.approx([5, 1.5])  # one stage, so the mean decides
    assert "has no equilibrium" in refusal(tables, "invasion(B)")


@pytest.mark.parametrize("virus", ["V", "B"], ids=["named after the cells", "named before them"])
def test_a_virion_that_is_used_up_is_not_who_is_infected(virus):
    equations = {
        "T": "10 - T/10 - k1*T*V1 - k2*T*V2",
        "I1": "k1*T*V1 - k2*I1*V2 - a*I1",
        "I2": "k2*T*V2 - k1*I2*V1 - a*I2",
        "Y": "k2*I1*V2 + k1*I2*V1 - a*Y",
        "V1": "p*I1 + q*Y - c*V1 - k1*(T + I2)*V1",
        "V2": "p*I2 + q*Y - c*V2 - k2*(T + I1)*V2",
    }
    renamed = {state.replace("V", virus): rate.replace("V", virus) for state, rate in equations.items()}
    tables = model(renamed, f"I1 I2 Y {virus}1 {virus}2", k1=0.003, k2=0.002, a=0.5, p=50, q=20, c=3)
    T = 3 / (0.003 * 99)
    I1, force = (10 - T / 10) / 0.5, (10 - T / 10) / T
    per_cell = (50 + force * 20 / 0.5) / (0.5 + force)  # virions, some after it has caught the resident too
    expected = 0.002 * (T * per_cell + I1 * 20 / 0.5) / (3 + 0.002 * (T + I1))
    assert values(tables, f"invasion(I2, Y, {virus}2)") == pytest.approx(expected, rel=1e-9)


def test_a_set_that_cuts_a_link_makes_a_part_whole():
    claims = [{"of": "invasion(L2, I2)", "published": "0.50", "set": {"r": 0}}]
    study = Study(**LATENT, outputs={"y": {"of": "invasion(L2, I2)", "set": {"r": 0}}}, claims=claims)
    assert study.evaluate()["y"] == pytest.approx(0.5) and list(study.check().checks.verdict) == ["agrees"]


def test_a_rate_that_is_held_at_zero_cuts_a_link_only_while_it_is_zero():
    study = Study(
        **LATENT | {"parameters": LATENT["parameters"] | {"r": 0}}, outputs={"y": "invasion(L2, I2)"}
    )
    found = study.evaluate({"r": [0, 0.01]})
    assert found["y"][0] == pytest.approx(0.5) and "never absent" in found["status"][1]


def test_a_claim_may_switch_off_the_resident_of_an_output():
    claims = [{"of": "R0", "published": "1.50", "set": {"b1": 0}}]
    study = Study(**SUPERINFECTION, outputs={"y": "invasion(B)"}, claims=claims)
    assert list(study.check().checks.verdict) == ["agrees"] and "2 strains" in study.describe()
