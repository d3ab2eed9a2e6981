"""The infected states of models that do not say which they are. Most states here have names that tell nothing."""

import re

import pytest

from sensitivity.model.flows import flows_of
from sensitivity.model.infected_states import Verdict, can_persist, infected_states
from sensitivity.model.parser import parse
from sensitivity.study.equation_spec import EquationSpec
from sensitivity.study.section import as_document
from sensitivity.study.spec import Origin
from tests.random_models.generator import random_model


def rates_of(text):
    pairs = (part.split("=", 1) for part in re.split(r"[;\n]", text) if part.strip())
    return {state.strip(): parse(rate) for state, rate in pairs}


# The equations, the infected states, and whether there can be an endemic state.
EPIDEMICS = {
    "closed SIR": ("x = -b*x*y; y = b*x*y - g*y; z = g*y", "y", False),
    "closed SIR without its third equation": ("x = -0.3*x*y; y = 0.3*x*y - 0.1*y", "y", False),
    "closed SIR with the recovered listed first": ("z = g*y; y = y*(b*x - g); x = -b*x*y", "y", False),
    "closed SEIR, with the dead and a counter": (
        """x = -b*x*y/(x + w + y + z); w = b*x*y/(x + w + y + z) - s*w; y = s*w - (g + a)*y; z = g*y
        d = a*y; c = s*w""",
        "w y",
        False,
    ),
    "open SEIR": (
        "x = L - b*x*y - m*x; w = b*x*y - (s + m)*w; y = s*w - (g + m)*y; z = g*y - m*z",
        "w y",
        True,
    ),
    "SIS in one equation": ("y = b*y*(N - y)/N - g*y", "y", True),
    "SIS in one equation, with numbers": ("y = 0.3*y*(1 - y) - 0.1*y", "y", True),
    "SIR with no equation for the susceptible": ("y = b*y*(1 - y - z) - g*y; z = g*y", "y", False),
    "SIRS with no equation for the susceptible": ("y = b*y*(1 - y - z) - g*y; z = g*y - w*z", "y", True),
    "reinfection with no equation for the susceptible": (
        "y = b*y*(1 - y - z) + e*b*y*z - g*y; z = g*y - w*z - e*b*y*z",
        "y",
        True,
    ),
    "closed SIRS": ("x = w*z - b*x*y; y = b*x*y - g*y; z = g*y - w*z", "y", True),
    "closed SIRS that kills": ("x = w*z - b*x*y; y = b*x*y - (g + a)*y; z = g*y - w*z", "y", False),
    "reinfection": ("x = -b*x*y; y = b*(x + e*z)*y - g*y; z = g*y - e*b*z*y", "y", True),
    "relapse": ("x = L - b*x*y - m*x; y = b*x*y + k*z - (p + m)*y; z = p*y - (k + m)*z", "y z", True),
    "quarantine and hospital that do not transmit": (
        "x = -b*x*y; y = b*x*y - (g + q)*y; u = q*y - (h + g)*u; v = h*u - g*v; z = g*(y + u + v)",
        "y",
        False,
    ),
    "a hospital that transmits": ("x = -b*x*(y + e*v); y = b*x*(y + e*v) - h*y; v = h*y - g*v", "y v", False),
    "a leaky vaccine": (
        "x = L - b*x*y - (n + m)*x; v = n*x - e*b*v*y - m*v; y = b*(x + e*v)*y - (g + m)*y",
        "y",
        True,
    ),
    "traced contacts": (
        "x = -(b + q*(1 - b))*c*x*y + l*u; u = q*(1 - b)*c*x*y - l*u; y = b*c*(1 - q)*x*y - g*y; v = b*c*q*x*y - g*v",
        "y",
        False,
    ),
    "hosts and vectors, in shares": ("x = a*b*m*y*(1 - x) - r*x; y = a*c*x*(1 - y) - u*y", "x y", True),
    "hosts without births, and vectors": (
        "x = -a*x*v; y = a*x*v - g*y; z = g*y; u = L - c*u*y - m*u; v = c*u*y - m*v",
        "y v",
        False,
    ),
    "a reservoir that grows": (
        "x = L - a*x*w/(K + w) - m*x; y = a*x*w/(K + w) - (g + m)*y; w = e*y + r*w*(1 - w/C) - d*w",
        "y w",
        True,
    ),
    "a virus, and both arms of immunity": (
        """x = L - d*x - b*x*v; y = b*x*v - a*y - p*y*z; v = k*y - u*v - q*v*w; w = g*v*w - h*w
        z = c*y*z - e*z""",
        "y v",
        True,
    ),
    "a virus, and killer cells that crowd each other": (
        "x = L - d*x - b*x*y; y = b*x*y - a*y - p*y*z; z = r*z*(1 - z) + c*y*z",
        "y",
        True,
    ),
    "a virus that is used up, in cells that are not replaced": (
        "x = -b*x*v; y = b*x*v - a*y; v = k*y - u*v - b*x*v",
        "y v",
        False,
    ),
    "two patches with travel": (
        """x = -b*x*y + m*(u - x); y = b*x*y - g*y + m*(v - y); u = -c*u*v + m*(x - u); v = c*u*v - g*v + m*(y - v)""",
        "y v",
        False,
    ),
    "resistance that arises in treatment": (
        "x = L - b*x*y - c*x*v - m*x; y = b*x*y - (p + m)*y; u = p*y - (r + m)*u; v = c*x*v + r*u - m*v",
        "y u v",
        True,
    ),
    "a rate of contact that is itself a state": (
        "b = -k*b; x = -b*x*y; w = b*x*y - s*w; y = s*w - g*y",
        "w y",
        False,
    ),
    "seasons and a lockdown": (
        "x = -if(t > 9, c, b)*(1 + cos(t))*x*y; y = if(t > 9, c, b)*(1 + cos(t))*x*y - g*y",
        "y",
        False,
    ),
    "hosts that grow logistically": (
        "x = r*x*(1 - x) - b*x*y; y = b*x*y - (g + m)*y; z = g*y - m*z",
        "y",
        True,
    ),
    "a total that has an equation": ("n = r*n*(1 - n) - m*n - a*y; y = b*y*(n - y) - (g + a)*y", "y", True),
    "quitting by contact with those who have quit": (
        "x = L - b*x*y - m*x; y = b*x*y - c*y*z - m*y; z = c*y*z - m*z",
        "y",
        True,
    ),
}


@pytest.mark.parametrize(("text", "infected", "persists"), EPIDEMICS.values(), ids=EPIDEMICS)
def test_the_flows_alone_show_who_is_infected_and_whether_it_can_last(text, infected, persists):
    rates = rates_of(text)
    reading = infected_states(rates)
    assert (reading.verdict, reading.states) == (Verdict.CLEAR, tuple(infected.split()))
    assert can_persist(flows_of(rates, reading.states)) is persists


OTHERS = {
    "predator and prey": "x = a*x - b*x*y; y = d*x*y - c*y",
    "a predator that wastes nothing": "x = a*x - b*x*y; y = b*x*y - c*y",
    "a predator that is sated": "x = r*x*(1 - x) - a*x*y/(h + x); y = e*a*x*y/(h + x) - c*y",
    "harvested prey": "x = r*x*(1 - x) - h*x - a*x*y; y = e*a*x*y - c*y",
    "a food chain": "x = x*(1 - x) - x*y; y = x*y - y*z - c*y; z = y*z - d*z",
    "a chemostat": "s = D*(s0 - s) - m*s*x/(Y*(a + s)); x = m*s*x/(a + s) - D*x",
    "logistic growth": "x = r*x*(1 - x)",
    "a harvest": "x = r*x*(1 - x/K) - h*x",
    "competition": "x = r*x*(1 - x - a*y); y = s*y*(1 - y - c*x)",
    "conversion both ways": "x = a*x*y - b*x*y; y = b*x*y - a*x*y",
    "an enzyme": "s = -f*e*s + r*c; e = -f*e*s + (r + k)*c; c = f*e*s - (r + k)*c; p = k*c",
    "binding, and a complex that falls apart another way": (
        "a = -f*a*b + r*c + s*c; b = -f*a*b + r*c; c = f*a*b - (r + s)*c + g*d; d = s*c - g*d"
    ),
    "the Brusselator": "x = A + x^2*y - (B + 1)*x; y = B*x - x^2*y",
    "Robertson's reactions": "x = -0.04*x + 1e4*y*z; y = 0.04*x - 1e4*y*z - 3e7*y^2; z = 3e7*y^2",
    "a gate whose exponents do not round well": "n = p*(1/(exp(-v/s) + 1) - n)/(5/(exp((v - u)/15) + 1) + 1); v = -g*v",
    "immune cells named I": "T = r*T*(1 - T/K) - a*T*I; I = c*T*I/(h + T) - e*T*I - d*I",
    "autocatalysis": "x = -k*x*y; y = k*x*y",
    "Lorenz": "x = s*(y - x); y = x*(r - z) - y; z = x*y - b*z",
    "van der Pol": "x = y; y = m*(1 - x^2)*y - x",
    "a chain of decays whose names suggest an epidemic": "S = -a*S; I = a*S - g*I; R = g*I",
}


@pytest.mark.parametrize("text", OTHERS.values(), ids=OTHERS)
def test_what_may_be_no_epidemic_is_given_no_infected_states(text):
    assert not infected_states(rates_of(text)).is_infection


@pytest.mark.parametrize(
    "text",
    [
        "S = r*S*(1 - S/K) - b*S*I; I = b*S*I - a*I",
        "S = r*S*(1 - S/K) - b*S*I; I = b*S*I - a*I - c*I*P; P = e*c*I*P - d*P",
        "I = b*I*(1 - I/N) - g*I",
        "x = L - b*x*I - m*x; I = A + b*x*I - (g + m)*I; z = g*I - m*z",
        "x = L - (b*I + e)*x - m*x; I = (b*I + e)*x - (g + m)*I; z = g*I - m*z",
    ],
)
def test_a_name_settles_what_the_flows_leave_open(text):
    reading = infected_states(rates_of(text))
    assert (reading.verdict, reading.states) == (Verdict.NAMED, ("I",))
    assert not infected_states(rates_of(text.replace("I", "y"))).is_infection


def test_a_name_never_overrules_the_flows():
    rates = rates_of("I = r*I*(1 - I/K) - b*I*S; S = b*I*S - g*S; R = g*S - m*R")
    assert infected_states(rates).states == ("S",)


def test_awareness_that_spreads_is_not_taken_for_a_strain():
    rates = rates_of(
        "S = L - b*S*I - c*S*A + w*A - m*S; A = c*S*A - e*b*A*I - (w + m)*A; I = b*(S + e*A)*I - m*I"
    )
    assert infected_states(rates).states == ("I",)


@pytest.mark.parametrize("seed", range(12))
def test_the_infected_states_of_a_random_model_are_found(seed):
    model = random_model(seed)
    rates = EquationSpec.read(as_document(model.tables()), Origin()).model.rates
    assert set(infected_states(rates).states) == set(model.infected)
