"""The formulas of published kinds of model, read by SymPy from their text and set beside the textbook's."""

import re
from functools import cache

import numpy as np
import pytest
import sympy
from sympy.parsing.sympy_parser import parse_expr

from sensitivity import Study
from sensitivity.algebra import derivation as steps
from sensitivity.algebra import numbers
from sensitivity.audit.derivation_record import derivation
from sensitivity.audit.formula_table import formula_table
from sensitivity.model.closed_forms import Reason, Topic
from sensitivity.model.expression import Node, number
from tests.support import shipped, tables_of


def tables(equations, infected, parameters, definitions="", **more):
    def pairs(text):
        return dict(map(str.strip, part.split("=", 1)) for part in text.split(";") if part)

    return {
        "equations": pairs(equations),
        "infection": {"compartments": infected.split()},
        "parameters": {name: float(value) for name, value in pairs(parameters).items()},
        "definitions": pairs(definitions) | more.pop("lists", {}),
        "sampling": {"spread": 0.1},
    } | more


MODELS = {
    "seir": tables(
        "S=L - b*S*I - m*S; E=b*S*I - s*E - m*E; I=s*E - g*I - m*I; R=g*I - m*R",
        "E I",
        "L=1; b=0.0005; m=0.01; s=0.2; g=0.1",  # R0 is below 1 throughout
    ),
    "routes": tables(
        "S=-f*S; E=f*S - s*E; I=-(q - 1)*s*E - g*I; A=q*s*E - h*A; R=g*I + h*A",
        "E I A",
        "b=0.5; e=0.5; s=0.2; q=0.4; g=0.1; h=0.15",
        "f=b*(I + e*A)/(S + E + I + A + R)",
        initial={"S": 999, "E": 0, "I": 1, "A": 0, "R": 0},
    ),
    "vaccine": tables(
        "S=L - f*S - (m + v)*S + w*V; V=v*S - (1 - e)*f*V - (m + w)*V; I=f*(S + (1 - e)*V) - (m + d)*I",
        "I",
        "L=10; b=0.9; m=0.01; d=0.1; w=0.05; v=0.03; e=0.7",
        "f=b*I/(S + V + I)",
    ),
    "ross": tables(
        "x=a*b*m*y*(1 - x) - r*x; y=a*c*x*(1 - y) - u*y", "x y", "a=0.3; b=0.5; c=0.5; m=2; r=0.05; u=0.1"
    ),
    "patches": tables(
        "x=(a*x + b*y)*(1 - x) - g*x; y=(c*x + d*y)*(1 - y) - h*y",
        "x y",
        "a=0.07; b=0.5; c=0.3; d=0.2; g=0.1; h=0.25",
    ),
    "strains": tables(
        "S=m - b1*S*A - b2*S*B - m*S; A=b1*S*A - s*b2*A*B - (g + m)*A; B=b2*S*B + s*b2*A*B - (g + m + d)*B",
        "A B",
        "m=0.02; g=0.1; d=0.08; b1=0.6; b2=0.3; s=0.5",
    ),
    "crowding": tables(
        "S=r*N - b*S*I - (m + c*N)*S; I=b*S*I - (a + m + c*N)*I",
        "I",
        "r=0.5; m=0.1; c=0.004; b=0.03; a=0.3",
        "N=S + I",
    ),
    "cells": tables(
        "T=s + r*T*(1 - T/K) - b*T*V; I=b*T*V - d*I; V=p*exp(-u*tau)*I - c*V",
        "I V",
        "s=10; r=0.03; K=1500; b=2e-5; d=0.3; p=100; c=2.4; u=0.1; tau=2",
    ),
    "ages": tables(
        "S[a]=-f[a]*S[a]; I[a]=f[a]*S[a] - g[a]*I[a]; R[a]=g[a]*I[a]",
        "I[a]",
        "b=0.05",
        "f[a]=b*c[a]*sum(c[j]*I[j])/sum(c[j]*N[j])",
        lists={"c[a]": [12, 15, 10], "N[a]": [100, 200, 300], "g[a]": [0.2, 0.2, 0.1]},
        groups={"a": {"values": [1, 2, 3]}},
        initial={"S[a]": "N[a] - 1", "I[a]": 1, "R[a]": 0},
    ),
}


def derived(study):
    return derivation(study._simulator)


@cache
def of(name):
    return derived(Study(**MODELS[name]))


def rows(found):
    table = formula_table(found, ())
    return dict(zip(table["name"], table["formula"], strict=True))


def read(text, found=None):
    """By SymPy, with the abbreviations and R0 written out. endemic(I) and mean(k) become symbols."""
    text = re.sub(r"(endemic|mean)\(([\w^]+)\)", lambda m: f"{m[1]}_{m[2].replace('^', '')}", text).replace(
        "^", "**"
    )
    known = {"sqrt": sympy.sqrt, "exp": sympy.exp, "max": sympy.Max}
    table = rows(found) if found else {}
    for name in set(re.findall(r"[A-Za-z_]\w*", text)) - set(known):
        known[name] = read(table[name], found) if name in table else sympy.Symbol(name, positive=True)
    return parse_expr(text, known)


def are_equal(first, second):
    rng = np.random.default_rng(0)
    names = sorted((first + 2 * second).free_symbols | first.free_symbols, key=str)
    points = [dict(zip(names, rng.uniform(0.1, 0.9, len(names)), strict=True)) for _ in range(2)]
    return all(
        complex(first.xreplace(p)) == pytest.approx(complex(second.xreplace(p)), rel=1e-9) for p in points
    )


@pytest.mark.parametrize(
    ("model", "name", "textbook"),
    [
        ("seir", "R0", "L*b*s/(m*(s + m)*(g + m))"),
        ("seir", "disease_free(S)", "L/m"),
        ("seir", "endemic(I)", "L*s/((s + m)*(g + m)) - m/b"),
        ("seir", "critical(g)", "L*b*s/(m*(s + m)) - m"),
        ("routes", "R0", "b*((1 - q)/g + e*q/h)"),
        ("vaccine", "R0", "b*(m + w + (1 - e)*v)/((m + d)*(m + w + v))"),
        ("vaccine", "disease_free(V)", "L*v/(m*(m + w + v))"),
        ("ross", "R0", "sqrt(m*a^2*b*c/(r*u))"),
        ("ross", "critical(a)", "sqrt(r*u/(m*b*c))"),
        ("ross", "endemic(x)", "(m*a^2*b*c - r*u)/(m*a^2*b*c + a*c*r)"),
        ("patches", "R0", "(a/g + d/h + sqrt((a/g - d/h)^2 + 4*b*c/(g*h)))/2"),
        ("patches", "critical(b)", "(g - a)*(h - d)/c"),
        ("strains", "R0", "max(b1/(g + m), b2/(g + m + d))"),
        ("strains", "R0(B)", "b2/(g + m + d)"),
        ("crowding", "R0", "b*(r - m)/(c*(a + r))"),
        ("cells", "disease_free(T)", "K/2*(1 + sqrt(1 + 4*s/(r*K)))"),
        ("cells", "endemic(T)", "c*d*exp(u*tau)/(b*p)"),
    ],
)
def test_a_formula_is_the_textbooks(model, name, textbook):
    assert are_equal(read(rows(of(model))[name], of(model)), read(textbook))


@pytest.mark.parametrize("model", ["seir", "routes", "vaccine", "ross", "patches", "crowding", "cells"])
def test_every_elasticity_is_the_derivative_of_the_formula_for_r0(model):
    found = of(model)
    r0 = read("R0", found)
    for name in MODELS[model]["parameters"]:
        p = sympy.Symbol(name, positive=True)
        assert are_equal(read(rows(found)[f"elasticity(R0, {name})"], found), p * sympy.diff(r0, p) / r0), (
            name
        )


def test_the_formulas_are_written_as_an_author_would():
    assert (
        rows(of("seir")).items()
        >= {
            "k1": "m + s",
            "k2": "m + g",
            "R0": "L*b*s/(m*k1*k2)",
            "endemic(S)": "L/(m*R0)",
            "endemic(I)": "m*(R0 - 1)/b",
            "elasticity(R0, s)": "m/k1",
        }.items()
    )
    assert rows(of("routes"))["R0"] == "(1 - q)*b/g + b*e*q/h" and of("routes").routes == ["I", "A"]
    assert rows(of("strains"))["R0"] == "max(R0_A, R0_B)"
    assert rows(of("ages"))["R0"] == "b*sum(c[a]^2*N[a]/g[a])/sum(c[a]*N[a])"
    assert rows(of("ages"))["disease_free(S[a])"] == "N[a]"


def test_a_sign_is_given_only_where_it_always_holds():
    signs = {own.subject: (own.sign, own.provided) for own in of("routes").on(Topic.ELASTICITY)}
    assert (
        signs["b"] == (1, [])
        and signs["s"] == (0, [])
        and signs["g"] == (-1, ["1 - q"])
        and signs["q"] == (None, [])
    )
    assert {own.subject: own.sign for own in of("patches").on(Topic.ELASTICITY)} == dict(
        zip("abcdgh", [1] * 4 + [-1] * 2, strict=True)
    )


@pytest.mark.parametrize(("model", "unknown"), [("vaccine", "f"), ("crowding", "N")])
def test_the_polynomial_and_the_states_that_follow_from_it_solve_the_equations(model, unknown):
    found, study = of(model), MODELS[model]
    (equation,) = found.on(Topic.EQUATION)
    assert (equation.subject, found.cases[0].degree) == (unknown, 2)
    point = {sympy.Symbol(name, positive=True): value for name, value in study["parameters"].items()}
    for formula in found.on(Topic.ENDEMIC):
        point[read(formula.name)] = point[read(formula.subject)] = read(formula.formula, found).xreplace(
            point
        )
    assert float(read(equation.name, found).xreplace(point)) == pytest.approx(0, abs=1e-12)
    for state, rate in study["equations"].items():
        assert point[read(state)] > 0 and float(read(rate).xreplace(point)) == pytest.approx(0, abs=1e-10)


def test_each_strain_alone_has_its_equilibrium_and_only_the_winners_is_called_endemic():
    table = rows(of("strains"))
    assert (table["endemic(A)"], table["endemic(B)"]) == ("m*(R0_A - 1)/b1", "0")
    assert table["B_2_star"] == "m*(R0_B - 1)/b2"
    assert "critical(b1)" not in table  # B keeps R0 above 1, whatever b1 is


def test_the_network_model_yields_its_r0_and_elasticities_from_its_equations_alone():
    found = derived(shipped("network", definitions={"Theta": "mean(k*u1[k]) / mean(k)"}))
    D = "(gamma1*(delta2 + gamma2) + delta1*gamma2)"
    expected = {
        "R0": f"sigma*mean(k^2)/mean(k)*(delta2 + gamma2)/{D}",
        "elasticity(R0, sigma)": "1",
        "elasticity(R0, gamma1)": f"-gamma1*(delta2 + gamma2)/{D}",
        "elasticity(R0, gamma2)": f"-delta1*delta2*gamma2/((delta2 + gamma2)*{D})",
        "elasticity(R0, delta1)": f"-delta1*gamma2/{D}",
        "elasticity(R0, delta2)": f"delta1*delta2*gamma2/((delta2 + gamma2)*{D})",
    }
    for name, formula in expected.items():
        assert are_equal(read(rows(found)[name], found), read(formula)), name


@pytest.mark.parametrize("members", [[1, 2, 3], ["0-4", "5-64", "65+"]])
def test_a_contact_matrix_gives_its_radius_times_the_rates(members):
    contacts = [[10, 3, 1], [2, 5, 2], [1, 2, 7]]
    study = tables(
        "S[a]=m - f[a]*S[a] - m*S[a]; I[a]=f[a]*S[a] - (g + m)*I[a]",
        "I[a]",
        "b=0.05; g=0.2; m=0.01",
        "f[a]=b*sum(C[a, j]*I[j])",
        lists={"C[a, j]": contacts},
        groups={"a": {"values": members}},
    )
    assert rows(derived(Study(**study)))["R0"] == f"{np.linalg.eigvals(contacts).max():.10g}*b/k1"


def test_malaria_has_a_short_r0_and_its_own_names_do_not_collide():
    assert len(rows(derived(shipped("malaria")))["R0"]) < 100
    found = derived(shipped("hiv"))  # which has parameters k1 and k2
    assert {own.name for own in found.abbreviations}.isdisjoint(tables_of("hiv")["parameters"])
    assert rows(derived(shipped("psychological")))["R0"] == "Lambda*beta/(mu*A) + k*p/(A*B)"


def test_no_value_is_baked_in_even_if_it_is_fixed_or_zero():
    fixed = {name: {"value": value, "fixed": True} for name, value in MODELS["vaccine"]["parameters"].items()}
    found = derived(Study(**MODELS["vaccine"] | {"parameters": fixed | {"v": {"value": 0, "fixed": True}}}))
    for name in ("R0", "disease_free(V)"):
        assert are_equal(read(rows(found)[name], found), read(rows(of("vaccine"))[name], of("vaccine")))


def test_a_total_that_is_conserved_only_at_fixed_values_gives_no_endemic_formula():
    study = tables("S=g*I - b*S*I; I=b*S*I - (g + d)*I", "I", "b=0.5; g=0.1", initial={"S": 0.9, "I": 0.1})
    found = derived(Study(**study | {"parameters": study["parameters"] | {"d": {"value": 0, "fixed": True}}}))
    assert are_equal(read("R0", found), read("b/(g + d)")) and not found.on(Topic.ENDEMIC)


def test_a_study_with_its_own_r0_gets_formulas_that_call_ours():
    study = tables("I=b*I*(1 - R0 - I) - g*I", "I", "b=0.5; g=0.1; R0=0.2", outputs={"ours": "R0()"})
    assert (
        rows(derived(Study(**study))).items()
        >= {"R0()": "(1 - R0)*b/g", "endemic(I)": "g*(R0() - 1)/b"}.items()
    )


def test_a_formula_that_is_wrong_by_a_millionth_is_not_shown(monkeypatch):
    written = numbers.Additive.written
    monkeypatch.setattr(
        numbers.Additive, "written", lambda self: Node("mul", (number(1.000001), written(self)))
    )
    found = derived(Study(**MODELS["seir"]))
    assert not found.on(Topic.R0) and not found.on(Topic.ELASTICITY)
    assert [(own.topic, own.reason) for own in found.missing] == [(Topic.R0, Reason.NOT_VERIFIED)]


@pytest.mark.parametrize("topic", [Topic.DISEASE_FREE, Topic.ENDEMIC, Topic.CRITICAL, Topic.ELASTICITY])
def test_each_kind_of_formula_is_checked(monkeypatch, topic):
    def spoilt(own_topic, name, node, *args, **more):
        wrong = Node("add", (node, Node("mul", (number(1e-4), node)))) if own_topic is topic else node
        return draft(own_topic, name, wrong, *args, **more)

    draft = steps.Draft
    monkeypatch.setattr(steps, "Draft", spoilt)
    found = derived(Study(**MODELS["ross" if topic is not Topic.DISEASE_FREE else "crowding"]))
    assert not [own for own in found.on(topic) if not own.formula.startswith("0 ")] and found.on(Topic.R0)
    assert {own.topic for own in found.missing} == {topic}


def test_hosts_that_die_out_in_part_of_the_ranges_leave_r0_a_formula_that_holds_there_too():
    study = MODELS["crowding"] | {"parameters": MODELS["crowding"]["parameters"] | {"m": [0.1, 0.6]}}
    found = derived(Study(**study))
    assert (rows(found)["S_0"], rows(found)["k1"]) == ("max(0, k1/c)", "r - m")
    assert are_equal(read("R0", found), read("b*max(0, (r - m)/c)/(a + m + c*max(0, (r - m)/c))"))


def test_a_formula_that_holds_in_only_part_of_the_ranges_is_not_shown():
    """Where y sustains infection alone, no value of a makes R0 equal 1, and the formula finds the other root."""
    wide = {"d": [0.1, 0.35], "b": [0.001, 0.002]}
    found = derived(Study(**MODELS["patches"] | {"parameters": MODELS["patches"]["parameters"] | wide}))
    assert "critical(a)" not in rows(found)
    assert ["a" in own.subjects for own in found.missing if own.reason is Reason.NOT_VERIFIED] == [True]


@pytest.mark.parametrize(
    "rate",
    ["if(t < T, b, c*exp(-u*(t - T)))*I", "b*(1 - u*(t >= T))*I", "b*I + c*I^T"],
    ids=["if", "step", "power"],
)
def test_what_does_not_act_on_a_rare_infection_at_the_outset_is_not_in_the_formulas(rate):
    table = rows(
        derived(Study(**tables(f"I=({rate})*(1 - I) - g*I", "I", "b=0.3; c=0.1; g=0.1; u=0.5; T=2")))
    )
    assert (table["R0"], table["elasticity(R0, T)"], table["critical(b)"]) == ("b/g", "0", "g")


def test_a_state_whose_own_equation_fixes_another_follows_from_the_rest():
    study = tables(
        "x=L - d*x - b*x*v; y=b*x*v - a*y - p*y*z; v=k*y - u*v - b*x*v; z=c*y*z - e*z",
        "y v",
        "L=10; d=0.1; b=0.002; a=0.5; p=1; k=20; u=3; c=0.05; e=0.2",
    )
    found = derived(Study(**study))
    assert "endemic(z)" in rows(found) and not found.missing


def test_past_the_budget_the_run_goes_on_and_says_what_is_missing(monkeypatch):
    monkeypatch.setitem(steps.ALLOWANCES, Topic.ENDEMIC, 2000)
    results = Study(**MODELS["ross"]).run(samples=50, methods=["prcc"])
    assert "R0" in set(results.table("formulas").name) and len(results.prcc)
    assert "No formula is given for the endemic state, since the algebra passed its budget." in repr(results)


def test_every_row_of_the_file_can_be_a_claim(tmp_path):
    study = MODELS["vaccine"] | {"sampling": {"spread": 0.1, "samples": 50, "methods": ["prcc"]}}
    Study(**study).run(out=tmp_path / "out", figures=False)
    lines = np.loadtxt(tmp_path / "out" / "formulas.csv", str, delimiter=",", quotechar='"')
    assert lines[0].tolist() == ["name", "formula"]
    names = [name for name, _ in lines[1:]]
    first = names.index("R0")
    claims = [
        {"of": name, "formula": formula} for name, formula in lines[1 + first :] if "elasticity" not in name
    ]
    claims.append({"of": "elasticity(R0, v)", "formula": dict(lines)["elasticity(R0, v)"]})
    definitions = study["definitions"] | dict(lines[1 : 1 + first].tolist())
    checks = Study(**study | {"definitions": definitions, "claims": claims}).check().checks
    assert set(checks.verdict) == {"agrees"} and len(checks) > 10


def test_describe_gives_the_derivation_in_a_papers_order():
    study = Study(**MODELS["seir"])
    text = study.describe()
    marks = [
        "disease_free(S) = L/m",
        "V = [k1, 0; -s, k2]",
        "k1 = m + s",
        "R0 = L*b",
        "endemic(I) =",
        "critical(b) =",
        "-g/k2  < 0",
    ]
    assert sorted(marks, key=text.index) == marks and text.count("k1 = ") == 1
    assert r"\frac{m (R_{0} - 1)}{b}" in study.describe(latex=True)


def test_a_networks_members_follow_from_one_sum_that_gives_itself_back():
    study = tables(
        "S[k]=g*I[k] - b*k*S[k]*mean(k*I[k])/mean(k); I[k]=b*k*S[k]*mean(k*I[k])/mean(k) - g*I[k]",
        "I[k]",
        "b=0.05; g=0.1",
        groups={"k": {"values": {"from": 1, "to": 20}, "weights": "k^-2"}},
        initial={"S[k]": 0.99, "I[k]": 0.01},
    )
    found = derived(Study(**study))
    (equation,) = found.on(Topic.EQUATION)
    assert equation.name.replace("endemic(mean(k*I[k]))", "x") == "b*mean(k^2/(b*k*x + g*mean(k))) - 1"
    member = rows(found)["endemic(I[k])"].replace("endemic(mean(k*I[k]))", "(Theta*mean(k))")
    assert are_equal(read(member), read("b*k*Theta/(g + b*k*Theta)"))  # Pastor-Satorras & Vespignani 2001


def test_imported_infection_has_its_quadratic_and_no_r0():
    study = Study(
        **tables("I=(b*I + e)*(1 - I) - g*I", "I", "b=0.3; g=0.1; e=0.01"), outputs={"y": "endemic(I)"}
    )
    found = derived(study)
    assert are_equal(
        read(rows(found)["endemic(I)"], found), read("(b - e - g + sqrt((b - e - g)^2 + 4*b*e))/(2*b)")
    )
    assert "R0" not in rows(found) and "solves the quadratic" in study.describe()


def test_rates_that_change_for_good_have_r0_at_the_outset_and_no_endemic_state():
    found = derived(Study(**tables("I=b*(1 - u*(t > 30))*I*(1 - I) - g*I", "I", "b=0.3; g=0.1; u=0.5")))
    assert rows(found)["R0"] == "b/g" and not found.on(Topic.ENDEMIC) and not found.missing


def test_strains_of_hosts_with_an_allee_effect_keep_all_their_stages():
    study = tables(
        "S=r*S*(1 - N/K)*(N/M - 1) - (a*I + b*J)*S/N; E=a*I*S/N - s*E; I=s*E - g*I; J=b*J*S/N - h*J",
        "E I J",
        "r=0.5; K=100; M=10; a=0.3; b=0.2; s=0.2; g=0.1; h=0.15",
        "N=S + E + I + J",
    )
    assert rows(derived(Study(**study))).items() >= {"R0(E, I)": "R0_E", "R0_E": "a/g"}.items()


def test_a_state_is_not_taken_from_a_factor_of_its_equation_that_is_not_zero():
    study = tables(
        "S=w*R + r*N - b*S*I - (m + c*N)*S; I=b*S*I - t*I/(1 + u*I) - (m + c*N)*I; R=t*I/(1 + u*I) - (w + m + c*N)*R",
        "I",
        "r=0.5; m=0.1; c=0.004; b=0.03; t=0.3; u=0.1; w=0.1",
        "N=S + I + R",
    )
    assert not [own for own in derived(Study(**study)).missing if own.topic is Topic.ENDEMIC]
