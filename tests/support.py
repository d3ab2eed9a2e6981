"""Ways to build small studies, and to read their tables."""

import copy
import re
import textwrap
import tomllib
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp
from scipy.stats import spearmanr

from sensitivity import Study

ROOT = Path(__file__).parents[1]
STUDIES = ROOT / "studies"

SIR = {
    "equations": {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I", "R": "gamma*I"},
    "definitions": {"N": "S + I + R"},
    "infection": {"compartments": ["I"]},
    "initial": {"S": 990, "I": 10, "R": 0},
    "parameters": {"beta": 0.3, "gamma": 0.1},
    "sampling": {"samples": 200, "sobol_samples": 64, "spread": 0.25},
    "time": {"end": 300},
    "outputs": {"R0": "R0"},
}

SMALL = """\
title = "SIS"

[equations]
S = "gamma*I - beta*S*I"
I = "beta*S*I - gamma*I"

[infection]
compartments = ["I"]

[initial]
S = 0.99
I = 0.01

[parameters]
beta = 0.5
gamma = 0.2

[sampling]
samples = 300
sobol_samples = 512
spread = 0.25

[outputs]
R0 = "R0"
I_star = "endemic(I)"
"""


def sir(**changes):
    return Study(**copy.deepcopy(SIR) | changes)


def tables_of(name):
    """A shipped study without its claims and figures."""
    tables = tomllib.loads((STUDIES / f"{name}.toml").read_text(encoding="utf-8"))
    return {key: table for key, table in tables.items() if key not in ("claims", "figures")}


def shipped(name, **changes):
    return Study(**tables_of(name) | changes)


def values(study, *expressions, **parameters):
    """Each expression's value in a study given as tables."""
    outputs = {f"out{i}": text for i, text in enumerate(expressions)}
    found = Study(**study | {"outputs": outputs}).evaluate(parameters)
    assert set(found["status"]) == {"ok"}, found["status"]
    return np.squeeze([found[name] for name in outputs])


def of_function(function, parameters, **sampling):
    return Study.from_function(function, parameters, vectorized=True, sampling=sampling)


def column(table, output, name):
    return table[table.output == output].set_index("parameter")[name]


def kinds(results):
    return {entry["kind"] for entry in results.record["diagnostics"]}


def warning(results, words):
    (found,) = [text for text in results.warnings if words in text]
    return found


def oracle(rates, start, times, method="DOP853", **options):
    """SciPy at tight tolerance: a row for each state."""
    span = (options.pop("begin", 0), times[-1])
    return solve_ivp(rates, span, start, method, times, **{"rtol": 1e-12, "atol": 1e-14} | options).y


def partial_rank_correlations(x, y):
    """From the inverse of SciPy's matrix of Spearman's coefficients, for two inputs or more."""
    precision = np.linalg.inv(spearmanr(x, y).statistic)
    return -precision[-1, :-1] / np.sqrt(precision[-1, -1] * np.diag(precision)[:-1])


def recipe(heading):
    """The first Python under a heading of the architecture page."""
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    return textwrap.dedent(re.search(rf"## {heading}\n.*?```python\n(.*?) *```", page, re.DOTALL)[1])


def csv_bytes(folder):
    return {path.name: path.read_bytes() for path in sorted(folder.glob("*.csv"))}


def model(equations, infected, **parameters):
    """The tables of a study, with those of the parameters that its equations might use."""
    return {"equations": equations, "infection": {"compartments": infected.split()}, "parameters": parameters}
