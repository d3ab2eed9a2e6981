import numpy as np
import pytest

from sensitivity import InputError, Study
from tests.support import SIR, column, oracle, shipped, sir, tables_of, values, warning

SEIR = {
    "equations": {
        "S": "mu*N - beta*S*I/N - mu*S",
        "E": "beta*S*I/N - (sigma + mu)*E",
        "I": "sigma*E - (gamma + mu)*I",
    },
    "infection": {"compartments": ["E", "I"]},
    "parameters": {"beta": 0.5, "sigma": 0.2, "gamma": 0.1, "mu": 1e-4, "N": 1000},
}


def test_a_closed_sir_has_the_textbook_r0_and_no_endemic_infection():
    assert values(SIR, "R0", "endemic(I)", "disease_free(S)") == pytest.approx([3, 0, 1000], abs=1e-10)


def test_seir_with_births_has_the_textbook_r0_and_equilibrium():
    beta = np.geomspace(0.01, 50, 200)
    r0, infected = values(SEIR, "R0", "endemic(I)", beta=beta)
    expected = beta * 0.2 / (0.2001 * 0.1001)
    assert r0 == pytest.approx(expected, rel=1e-11)
    assert infected == pytest.approx(np.maximum(0.1 * (expected - 1) / beta, 0), rel=1e-9)


def test_the_inferred_terms_are_shown_with_the_formula():
    text = Study(**SEIR).describe()
    assert "(inferred): beta*S*I/N into E" in text
    assert "k1 = sigma + mu\n  k2 = gamma + mu\n" in text and "R0 = beta*sigma/(k1*k2)\n" in text


def test_a_formula_has_no_stray_minus_sign():
    text = shipped("psychological", infection={"compartments": ["U1", "U2"]}).describe()
    assert (
        "R0 = Lambda*beta*B/(mu*k3)\nwhere\n  k1 = mu + delta2\n  k2 = mu + delta1\n  k3 = p*k1 + B*k2\n"
        in text
    )


def test_units_change_no_r0_prcc_or_elasticity():
    def run(time, people):
        parameters = {
            name: value * (people if name == "N" else time) for name, value in SEIR["parameters"].items()
        }
        outputs, sampling = {"R0": "R0", "I_star": "endemic(I)"}, {"spread": 0.25, "samples": 500}
        return Study(**SEIR | {"parameters": parameters}, outputs=outputs, sampling=sampling).run(
            methods=["prcc", "elasticities"]
        )

    days, seconds = run(1, 1), run(1 / 86400, 1e6)
    assert seconds.samples.R0.tolist() == pytest.approx(days.samples.R0.tolist(), rel=1e-10)
    assert seconds.prcc.prcc.tolist() == pytest.approx(days.prcc.prcc.tolist(), abs=1e-9)
    assert seconds.elasticities.analytic.tolist() == pytest.approx(
        days.elasticities.analytic.tolist(), abs=1e-8
    )


def by_polynomial(Lambda, beta1, beta3, p, mu, delta1, delta2):
    """U1*, and whether the row is bistable, or has only unstable endemic equilibria."""
    A, B, U = p + mu + delta1, mu + delta2, np.polynomial.Polynomial([0, 1])
    roots = (
        beta1 * Lambda * (beta3 * U + B)
        + beta3 * p * U * (beta1 * U + mu)
        - A * (beta1 * U + mu) * (beta3 * U + B)
    ).roots()
    endemic, stable = sorted(u.real for u in roots if not u.imag and u > 0), []
    for u in endemic:
        S, V = Lambda / (beta1 * u + mu), p * u / (beta3 * u + B)
        jacobian = [
            [-beta1 * u - mu, -beta1 * S, 0],
            [beta1 * u, 0, beta3 * u],
            [0, p - beta3 * V, -beta3 * u - B],
        ]
        stable += [u] * bool(np.linalg.eigvals(jacobian).real.max() < 0)
    free = beta1 * Lambda / (mu * A) < 1
    return max(stable or ([0] if free else endemic)), len(stable) + free > 1, bool(endemic and not stable)


def test_a_backward_bifurcation_agrees_with_the_polynomial_in_every_row():
    results = shipped("backward_bifurcation").run(samples=4000, methods=["tornado"])
    rows = results.samples
    expected, bistable, unstable = np.array([by_polynomial(*row) for row in rows.iloc[:, :7].to_numpy()]).T
    assert rows.U1_star.to_numpy() == pytest.approx(expected, rel=1e-8)
    assert warning(results, "bistable").startswith(f"{int(bistable.sum()):,} of 4,000")
    assert f"In {int(unstable.sum()):,} of 4,000" in warning(results, "is unstable")


def test_terms_that_vanish_for_positive_parameters_are_no_imports():
    capacity = {
        "equations": {"I": "b*(1 - I)*I - g*I - r*min(I, c)"},
        "infection": {"compartments": ["I"]},
        "parameters": {"b": 0.5, "g": 0.1, "r": 0.2, "c": 0.1},
    }
    assert values(capacity, "R0", "endemic(I)") == pytest.approx([5 / 3, 0.4 + 0.12**0.5])
    assert all(line in Study(**capacity).describe() for line in ("R0 = b/k1\n", "k1 = g + r\n"))
    power = {
        "equations": {"S": "mu - b*S*I^p - mu*S", "I": "b*S*I^p - 2*mu*I"},
        "infection": {"compartments": ["I"]},
        "parameters": {"mu": 0.01, "b": 0.5, "p": 2},
    }
    assert values(power, "R0", "endemic(I)") == pytest.approx([0, 0.25 + 0.0425**0.5])


def test_imported_infection_has_an_endemic_state_but_no_r0():
    imports = {
        "equations": {"S": "(1 - p)*A - b*S*I - mu*S", "I": "p*A + b*S*I - (g + mu)*I"},
        "infection": {"compartments": ["I"]},
        "parameters": {"A": 10, "p": 0.01, "b": 5e-4, "mu": 0.01, "g": 0.1},
    }
    b = np.geomspace(1e-6, 0.1, 50)
    roots = [np.roots([0.11 * own, 0.0011 - 10 * own, -0.001]).max() for own in b]
    assert values(imports, "endemic(I)", b=b) == pytest.approx(roots, rel=1e-9)
    study = Study(**imports, outputs={"I_star": "endemic(I)"}, sampling={"spread": 0.2, "samples": 500})
    assert not study.run().warnings and study.equilibria().index.tolist() == [("endemic", True)]
    assert "endemic, stable" in study.describe()
    with pytest.raises(InputError, match="no disease-free state"):
        values(imports, "R0")


def test_r0_after_everyone_is_vaccinated_is_not_passed_off_as_that_of_the_outbreak():
    equations = {"S": "-b*S*I - v*S", "V": "v*S - e*b*V*I", "I": "b*(S + e*V)*I - g*I", "R": "g*I"}
    study = sir(
        equations=equations,
        definitions={},
        initial={"S": 0.99, "V": 0, "I": 0.01, "R": 0},
        parameters={"b": 0.5, "v": 0.001, "g": 0.1, "e": 0.1},
    )
    assert "not an outbreak" in warning(study.run(methods=["tornado"]), "S empties")


def test_a_large_population_leaves_no_rounding_in_the_formula():
    assert "R0 = beta/gamma" in sir(initial={"S": 1.4e9, "I": 1, "R": 0}).describe()


def test_the_fitter_of_two_strains_is_endemic():
    strains = {
        "equations": {"S": "1 - S - a*S*I - b*S*J", "I": "a*S*I - 2*I", "J": "b*S*J - 2*J"},
        "infection": {"compartments": ["I", "J"]},
        "parameters": {"a": 4, "b": 6},
    }
    assert values(strains, "R0", "endemic(I)", "endemic(J)") == pytest.approx([3, 0, 1 / 3])


def test_an_asymmetric_contact_matrix_is_read_by_rows():
    C, N = np.array([[3, 0.2, 0], [2, 1, 0.5], [0.1, 4, 1]]), np.array([100, 300, 50])
    ages = {
        "groups": {"a": {"values": [1, 2, 3]}},
        "equations": {"I[a]": "beta*(N[a] - I[a])*sum(C[a, j]*I[j]/N[j], j) - I[a]"},
        "definitions": {"C[a, j]": C, "N[a]": N},
        "infection": {"compartments": ["I[a]"]},
        "initial": {"I[a]": [1, 0, 0]},
        "parameters": {"beta": 0.6},
        "time": {"end": 3},
    }
    early, late = oracle(lambda t, I: 0.6 * (N - I) * (C @ (I / N)) - I, [1, 0, 0], [3, 400]).T
    found = values(ages, "R0", *(f"{kind}(I[{a}])" for kind in ("final", "endemic") for a in (1, 2, 3)))
    assert found == pytest.approx([0.6 * np.abs(np.linalg.eigvals(C)).max(), *early, *late], rel=1e-7)


def test_a_file_of_observed_degrees_gives_their_moments(tmp_path):
    degrees = np.array([1, 2, 2, 3, 3, 3, 10, 25])
    (tmp_path / "degrees.csv").write_text("degree\n" + "\n".join(map(str, degrees)))
    study = tables_of("network") | {"groups": {"k": {"values": str(tmp_path / "degrees.csv")}}}
    assert values(study, "R0") == pytest.approx(0.16 * (degrees**2).sum() / degrees.sum())


def test_a_damaged_degree_is_not_taken_for_a_row_label(tmp_path):
    (tmp_path / "degrees.csv").write_text("degree,count\nNaN,12\n2,35\n7,3\n")
    with pytest.raises(InputError, match=r"degrees\.csv:2"):
        shipped("network", groups={"k": {"values": str(tmp_path / "degrees.csv")}})


def test_an_ambiguous_disease_free_state_is_asked_for():
    two = {
        "equations": {"S": "-beta*S*I", "V": "-0.5*beta*V*I", "I": "beta*(S + 0.5*V)*I - I"},
        "infection": {"compartments": ["I"]},
        "initial": {"S": 5, "V": 4, "I": 1},
        "parameters": {"beta": 0.3},
    }
    with pytest.raises(InputError, match="disease_free"):
        values(two, "R0")
    two["infection"]["disease_free"] = {"S": 6, "V": 4}
    assert values(two, "R0") == pytest.approx(2.4)


def test_exact_elasticities_of_a_formula_and_of_an_equilibrium():
    table = Study(**SEIR, outputs={"R0": "R0", "S_star": "endemic(S)"}).run().elasticities
    expected = np.array([1, 1e-4 / 0.2001, -0.1 / 0.1001, -1e-4 / 0.2001 - 1e-4 / 0.1001, 0])
    assert column(table, "R0", "analytic").tolist() == pytest.approx(expected, abs=1e-10)
    assert column(table, "S_star", "analytic").tolist() == pytest.approx(np.eye(5)[4] - expected, abs=1e-10)


def test_an_endemic_value_of_zero_has_no_elasticity():
    results = sir(outputs={"I_star": "endemic(I)"}).run()
    assert (
        results.elasticities.analytic.isna().all()
        and results.prcc.prcc.isna().all()
        and results.sobol.ST.isna().all()
    )
