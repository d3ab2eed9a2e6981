"""Models typed as their authors type them, each with the values of its closed forms."""

from math import sqrt


def _study(equations, infected, parameters, values, **tables):
    outputs = {name: "R0" if name == "R0" else f"endemic({name.removesuffix('_star')})" for name in values}
    tables |= {"equations": equations, "infection": {"compartments": infected}}
    return tables | {"parameters": parameters, "outputs": outputs}, values


def _seir():
    equations = {
        "S": "Lambda - beta*S*I/N - mu*S",
        "E": "beta*S*I/N - (sigma + mu)*E",
        "I": "sigma*E - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
    }
    parameters = {"Lambda": 20, "beta": 0.9, "sigma": 0.25, "gamma": 0.2, "mu": 0.02}
    R0 = 0.9 * 0.25 / (0.27 * 0.22)
    values = {"R0": R0, "S_star": 1000 / R0, "I_star": 20 * (R0 - 1) / 0.9}
    return _study(equations, ["E", "I"], parameters, values, definitions={"N": "S + E + I + R"})


def _ross_macdonald():
    equations = {"x": "m*a*b*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - g*y"}
    parameters = {"m": 2, "a": 0.3, "b": 0.4, "c": 0.5, "r": 0.05, "g": 0.1}
    square = 2 * 0.3**2 * 0.4 * 0.5 / (0.05 * 0.1)
    return _study(
        equations, ["x", "y"], parameters, {"R0": sqrt(square), "x_star": (square - 1) / (square + 1.5)}
    )


def _fast_progression_and_relapse():
    equations = {
        "S": "Pi - (beta*I + mu)*S",
        "L": "(1 - p)*beta*S*I - (v + mu)*L",
        "I": "p*beta*S*I + v*L + w*R - (c + mu)*I",
        "R": "c*I - (w + mu)*R",
    }
    parameters = {"Pi": 100, "beta": 4e-4, "p": 0.1, "v": 0.005, "c": 0.3, "w": 0.01, "mu": 0.02}
    R0 = 4e-4 * 5000 * (0.1 + 0.9 * 0.005 / 0.025) / (0.32 - 0.3 * 0.01 / 0.03)
    return _study(equations, ["L", "I", "R"], parameters, {"R0": R0, "I_star": 0.02 * (R0 - 1) / 4e-4})


def _virus_and_killer_cells():
    equations = {
        "x": "s - d*x - beta*x*v",
        "y": "beta*x*v - a*y - p*y*z",
        "v": "k*y - u*v",
        "z": "c*y*z - b*z",
    }
    parameters = {"s": 10, "d": 0.1, "beta": 0.002, "a": 0.5, "p": 1, "k": 50, "u": 3, "c": 0.05, "b": 0.1}
    virus = 50 * 2 / 3
    values = {"R0": 0.002 * 100 * 50 / 1.5, "y_star": 2, "x_star": 10 / (0.1 + 0.002 * virus)}
    return _study(equations, ["y", "v"], parameters, values)


def _water_and_contact():
    equations = {
        "S": "mu*(N - S) - (bw*W + bi*I)*S",
        "I": "(bw*W + bi*I)*S - (gamma + mu)*I",
        "W": "xi*(I - W)",
    }
    parameters = {"N": 1, "mu": 0.01, "bw": 0.4, "bi": 0.2, "gamma": 0.24, "xi": 0.07}
    return _study(
        equations, ["I", "W"], parameters, {"R0": 2.4, "S_star": 1 / 2.4, "W_star": 0.01 * 1.4 / 0.6}
    )


def _closed_with_waning():
    equations = {"S": "omega*R - beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I - omega*R"}
    return _study(
        equations,
        ["I"],
        {"beta": 0.5, "gamma": 0.2, "omega": 0.05},
        {"R0": 2.5, "S_star": 400, "I_star": 120},
        definitions={"N": "S + I + R"},
        initial={"S": 990, "I": 10, "R": 0},
    )


TEXTBOOK = {
    "SEIR": _seir(),
    "Ross-Macdonald": _ross_macdonald(),
    "fast progression and relapse": _fast_progression_and_relapse(),
    "virus and killer cells": _virus_and_killer_cells(),
    "water and contact": _water_and_contact(),
    "closed with waning": _closed_with_waning(),
}
