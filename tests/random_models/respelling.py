"""Other ways to type one study. Every output keeps its name and its value.

A study is the keywords of `Study`, without groups, pulses, noise, conditions or `infection.new`.
"""

import copy

import numpy as np
import sympy

from .algebra import NAME, join, multiplied_out, parse, terms_of, write, written_out
from .units import change_units

BUILT_IN = {"t", "pi", "R0"}


def respell(tables, kind, seed=0):
    """A copy of the study, rewritten in the way named by one key of RESPELLINGS."""
    if {"groups", "pulses", "noise"} & set(tables) or "new" in tables["infection"]:
        raise ValueError("groups, pulses, noise and infection.new cannot be respelled")
    tables = copy.deepcopy(tables)
    outputs = tables.get("outputs", {})
    outputs |= {name: output["of"] for name, output in outputs.items() if isinstance(output, dict)}
    RESPELLINGS[kind](tables, np.random.default_rng([seed, 2]))
    return tables


def _equations(tables, *, inline=False):
    definitions = tables.get("definitions", {}) if inline else {}
    return {state: written_out(parse(text), definitions) for state, text in tables["equations"].items()}


def _shuffled(items, random):
    items = list(items)
    return [items[index] for index in random.permutation(len(items))]


def _fresh(tables, stem):
    taken = {
        name for key in ("equations", "definitions", "parameters", "outputs") for name in tables.get(key, {})
    }
    return next(f"{stem}{number}" for number in range(1, 10_000) if f"{stem}{number}" not in taken)


def _define(tables, stem, expression):
    name = _fresh(tables, stem)
    tables.setdefault("definitions", {})[name] = write(expression)
    return sympy.Symbol(name)


def expanded(tables, random):
    for state, rate in _equations(tables, inline=random.random() < 0.7).items():
        tables["equations"][state] = write(multiplied_out(rate))


def factored(tables, random):
    """What its terms share is taken out of each equation: I*(beta*S - gamma)."""
    for state, rate in _equations(tables, inline=random.random() < 0.5).items():
        tables["equations"][state] = write(sympy.factor_terms(multiplied_out(rate)))


def collected(tables, random):
    """One term for each state: its own first, or in any order."""
    states = _shuffled(map(sympy.Symbol, tables["equations"]), random)
    own_first = random.random() < 0.6
    for state, rate in _equations(tables, inline=random.random() < 0.5).items():
        rest, terms = terms_of(multiplied_out(rate)), []
        for symbol in [sympy.Symbol(state), *states] if own_first else states:
            having = [term for term in rest if symbol in sympy.Mul.make_args(term)]
            rest = [term for term in rest if term not in having]
            if having:
                terms.append(symbol * sum(term / symbol for term in having))
        tables["equations"][state] = join(terms + rest)


def common_denominator(tables, random):
    opened = random.random() < 0.5
    for state, rate in _equations(tables, inline=random.random() < 0.5).items():
        above, below = sympy.fraction(sympy.together(rate))
        if opened and sympy.count_ops(above) < 120:
            above = multiplied_out(above)
        tables["equations"][state] = write(above) if below == 1 else f"({write(above)})/({write(below)})"


def named_flows(tables, random):
    """Most terms become definitions, shared by the equations in which they appear."""
    names = {}
    for state, rate in _equations(tables).items():
        terms = []
        for term in terms_of(rate):
            sign = -1 if term.could_extract_minus_sign() else 1
            flow = sign * term
            if flow not in names:
                names[flow] = _define(tables, "flow", flow) if random.random() < 0.85 else flow
            terms.append(sign * names[flow])
        tables["equations"][state] = join(terms)


def net_flows(tables, random):
    """Definitions that hold gains and losses together, or all the gains, or all the losses."""
    for state, rate in _equations(tables).items():
        terms = _shuffled(terms_of(rate), random)
        if random.random() < 0.4:
            losses = [term for term in terms if term.could_extract_minus_sign()]
            parts = [(1, [term for term in terms if term not in losses]), (-1, losses)]
            terms = []
        else:
            count = random.integers(min(2, len(terms)), len(terms) + 1)
            parts, terms = [(int(random.choice([-1, 1])), terms[:count])], terms[count:]
        named = [sign * _define(tables, "net", sign * sum(part)) for sign, part in parts if part]
        tables["equations"][state] = join(named + terms)


def over_a_volume(tables, random):
    """As a model of reactions is written: (V*a - V*b)/V."""
    name = _fresh(tables, "volume")
    tables["parameters"][name] = {"value": float(random.choice([1, 0.25, 3, 1000])), "fixed": True}
    volume, as_reactions, reactions = sympy.Symbol(name), random.random() < 0.5, {}
    for state, rate in _equations(tables).items():
        terms = []
        for term in terms_of(rate):
            sign = -1 if term.could_extract_minus_sign() else 1
            amount = sign * term * volume
            if as_reactions and amount not in reactions:
                reactions[amount] = _define(tables, "reaction", amount)
            terms.append(sign * reactions.get(amount, amount))
        tables["equations"][state] = f"({join(terms)})/{name}"


def added_and_subtracted(tables, random):
    """Each equation gains and loses one of the model's own terms."""
    equations = _equations(tables)
    pool = [term for rate in equations.values() for term in terms_of(rate)]
    for state, rate in equations.items():
        extra = pool[random.integers(len(pool))]
        tables["equations"][state] = join(_shuffled([*terms_of(rate), extra, -extra], random))


def reordered(tables, random):
    for state, rate in _equations(tables).items():
        tables["equations"][state] = join(_shuffled(terms_of(rate), random))
    for key in ("equations", "definitions", "parameters", "initial"):
        if key in tables:
            tables[key] = dict(_shuffled(tables[key].items(), random))
    tables["infection"]["compartments"] = _shuffled(tables["infection"]["compartments"], random)


def renamed(tables, random):
    """Names that say nothing, or that mislead: the states may swap theirs."""
    keys = [key for key in ("equations", "definitions", "parameters") if key in tables]
    old = [name for key in keys for name in tables[key] if name not in BUILT_IN]
    new = {name: f"zq{number}" for number, name in enumerate(_shuffled(old, random))}
    if random.random() < 0.5:
        new |= dict(zip(tables["equations"], _shuffled(tables["equations"], random), strict=True))

    def text(value):
        if not isinstance(value, str):
            return value
        return NAME.sub(lambda match: match[0] if match[2] else new.get(match[1], match[1]), value)

    def table(values):
        return {new.get(name, name): text(value) for name, value in values.items()}

    for key in {*keys, "initial"} & set(tables):
        tables[key] = table(tables[key])
    infection = tables["infection"]
    infection["compartments"] = [new[name] for name in infection["compartments"]]
    if "disease_free" in infection:
        infection["disease_free"] = table(infection["disease_free"])
    for key in {"outputs", "time"} & set(tables):
        tables[key] = {name: text(value) for name, value in tables[key].items()}


def several(tables, random):
    """Other units, two rewrites of the algebra, another order and other names."""
    rewrites = [expanded, factored, collected, named_flows, net_flows, over_a_volume, added_and_subtracted]
    for rewrite in [change_units, *_shuffled(rewrites, random)[:2], reordered, renamed]:
        rewrite(tables, random)


RESPELLINGS = {
    "expanded": expanded,
    "factored": factored,
    "collected": collected,
    "common_denominator": common_denominator,
    "named_flows": named_flows,
    "net_flows": net_flows,
    "over_a_volume": over_a_volume,
    "added_and_subtracted": added_and_subtracted,
    "reordered": reordered,
    "renamed": renamed,
    "other_units": change_units,
    "several": several,
}
