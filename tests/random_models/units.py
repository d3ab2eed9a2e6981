"""A study in other units, found by dimensional analysis of its own expressions.

Each name gets a power of ten. Terms that are added must get the same power, and so on; any solution of
those linear conditions is a change of units. Hosts and vectors, which are never added, get different ones.
"""

import sympy

from .algebra import parse

TIME = sympy.Symbol("t")
# These have the unit of their arguments. Other functions, such as exp, take and give pure numbers.
KEEP_UNIT = {"endemic", "disease_free", "peak", "final", "series", "critical", "min", "max", "abs"}


class Analysis:
    """A symbol stands for the power of ten by which that name is multiplied."""

    def __init__(self):
        self.conditions = []

    def same(self, powers):
        known = [power for power in powers if power is not None]
        self.conditions += [power - known[0] for power in known[1:]]
        return known[0] if known else None

    def power(self, expression):
        """None for zero, which fits any unit."""
        if expression == 0:
            return None
        if expression.is_Number or expression == sympy.Symbol("pi"):
            return sympy.S.Zero
        if expression.is_Symbol:
            return expression
        parts = [self.power(part) for part in expression.args]
        name = type(expression).__name__
        if expression.is_Add or name in KEEP_UNIT:
            return self.same(parts)
        if expression.is_Mul:
            return sum(parts)
        if expression.is_Pow and expression.exp.is_Number:
            return expression.exp * parts[0]
        if name == "sqrt":
            return parts[0] / 2
        if name in ("at", "integral", "peak_time", "elasticity"):
            raise ValueError(f"the units of {name}() cannot be changed")
        return self.same([sympy.S.Zero, *parts])

    def declare(self, power, text):
        self.same([power, self.power(parse(text))])


def change_units(tables, random):
    powers = _powers(tables, random)

    def scaled(name, value):
        factor = 10.0 ** powers[name]
        if isinstance(value, dict):
            keys = ("value", "range", "mean", "sd")
            return {key: scaled(name, part) if key in keys else part for key, part in value.items()}
        if isinstance(value, list | tuple):
            return [scaled(name, part) for part in value]
        return float(parse(value)) * factor

    tables["parameters"] = {name: scaled(name, value) for name, value in tables["parameters"].items()}
    for table in ("initial", "definitions"):
        for name, value in tables.get(table, {}).items():
            if parse(value).is_Number:
                tables[table][name] = scaled(name, value)
    for name, value in tables["infection"].get("disease_free", {}).items():
        if parse(value).is_Number:
            tables["infection"]["disease_free"][name] = scaled(name, value)
    for key in {"end", "period", "max_step"} & set(tables.get("time", {})):
        tables["time"][key] = scaled("t", tables["time"][key])
    # Each output is given in the old units, so that its value does not change.
    for name, text in tables.get("outputs", {}).items():
        if powers[f"output {name}"]:
            tables["outputs"][name] = f"({text})/{10.0 ** powers[f'output {name}']!r}"


def _powers(tables, random):
    analysis = Analysis()
    for state, text in tables["equations"].items():
        analysis.declare(sympy.Symbol(state) - TIME, text)
    named = [tables.get("initial"), tables.get("definitions"), tables["infection"].get("disease_free")]
    for table in filter(None, named):
        for name, text in table.items():
            if not parse(text).is_Number:
                analysis.declare(sympy.Symbol(name), text)
    own = {*tables["equations"], *tables["parameters"], *tables.get("definitions", {})}
    for name, text in tables.get("outputs", {}).items():
        analysis.declare(sympy.Symbol(f"output {name}"), text)
    # R0 has no unit, and an output that a later one uses is back in the old units.
    outputs = list(tables.get("outputs", {}))
    analysis.conditions += [sympy.Symbol(name) for name in ["R0", *outputs] if name not in own]
    names = sorted({"t", "R0", *own, *outputs, *(f"output {name}" for name in outputs)})
    matrix, _ = sympy.linear_eq_to_matrix(analysis.conditions, [sympy.Symbol(name) for name in names])
    solution = sympy.zeros(len(names), 1)
    basis = matrix.to_DM().to_field().nullspace(divide_last=True).to_Matrix()
    for row in range(basis.rows):
        solution += int(random.choice([-3, -2, -1, 1, 2, 3])) * basis[row, :].T
    return dict(zip(names, map(float, solution), strict=True))
