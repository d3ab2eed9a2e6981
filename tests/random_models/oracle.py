"""What R0 and `endemic()` should be, by integrating and root finding from many starts.

`endemic()` is the stable equilibrium with most infection; or else the disease-free state, if it is stable; or
else what the dynamics show: extinction, the equilibrium inside a cycle, or no value at all.
"""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from .dynamics import UNBOUNDED, Dynamics

# A growth rate below this share of the slowest rate is too near a bifurcation to call.
MARGIN = 2e-3
ABSENT = 1e-14


@dataclass
class Truth:
    outcome: str  # endemic, disease-free, cycles, extinct, unbounded or undecided
    # The study's outputs. NaN where there must be no value; left out where the oracle cannot decide.
    values: dict[str, float] = field(default_factory=dict)
    stable: int = 0  # how many equilibria with hosts are stable
    reason: str = ""  # why it is undecided


def truth(model, effort=1):
    dynamics = Dynamics(model)
    values, free = {}, None
    if model.populated:
        free = dynamics.disease_free()
        values = {"R0": dynamics.reproduction_number(free), "susceptible": float(free[0])}
    rest = dynamics.vector({"S": model.sizes["S"]}) if free is None else free
    endemic = endemic_equilibria(dynamics, rest, effort)
    everything = endemic if free is None else [*endemic, free]
    rates = [dynamics.growth_rate(x) / model.slowest_rate for x in everything]
    stable = [x for x, rate in zip(everything, rates, strict=True) if rate < 0]
    stable.sort(key=lambda x: -x[dynamics.infected].sum())
    infection = [x[dynamics.infected].sum() for x in stable]
    if any(abs(rate) < MARGIN for rate in rates):
        outcome, answer = "undecided", "near a bifurcation"
    elif len(stable) > 1 and infection[1] > 0.999 * infection[0]:
        outcome, answer = "undecided", "two stable equilibria have as much infection"
    elif stable:
        outcome, answer = "endemic" if infection[0] > 0 else "disease-free", stable[0]
    else:
        outcome, answer = _without_rest(dynamics, rest, endemic)
    if outcome == "undecided":
        return Truth(outcome, values, len(stable), answer)
    values |= {f"{state}_star": float(x) for state, x in zip(model.states, answer, strict=True)}
    return Truth(outcome, values, len(stable))


def dies_out_among_growing_hosts(model):
    """Under standard incidence R0 does not grow with the hosts. Below 1, the limit of the infected is 0."""
    if not {"exponential", "standard incidence"} <= set(model.features):
        return False
    dynamics = Dynamics(model)
    return dynamics.reproduction_number(dynamics.vector({"S": model.sizes["S"]})) < 1


def endemic_equilibria(dynamics, rest, effort=1):
    """Every equilibrium with infection that many starts lead to, stable or not."""
    random = np.random.default_rng(0)
    faces = _faces(dynamics)
    found = []

    def polish(guess, present):
        x = dynamics.equilibrium(guess, present)
        if x is not None and not any(np.allclose(x, known, rtol=1e-5, atol=0) for known in found):
            found.append(x)

    starts = [_outbreak(dynamics, rest, share, faces[0]) for share in (1e-5, 0.05, 0.9)]
    starts += [_outbreak(dynamics, rest, 0.3, present) for present in faces[1:4]]
    for start in starts:
        times, path = dynamics.path(start, 40 / dynamics.model.slowest_rate, 2500 * effort)
        late = path[times >= times[-1] / 2].mean(axis=0)
        for present in faces:
            polish(late, present)
    for present in faces:
        for _ in range(effort * max(12, 48 // len(faces))):
            depth = random.uniform(1, 6)
            polish(dynamics.sizes * 10 ** random.uniform(-depth, 0.3, len(rest)), present)
    # A strain or a response may invade an equilibrium that lacks it, or leave one that has it.
    for x in list(found):
        for present in faces:
            polish(np.where(x > 0, x, 1e-3 * dynamics.sizes), present)
    return found


def _faces(dynamics):
    """Which states are above zero, for each choice of strains and responses. The first has them all."""
    model = dynamics.model
    groups = [*model.strains, *([name] for name in model.responses)]
    faces = []
    for kept in product([True, False], repeat=len(groups)):
        if any(kept[: len(model.strains)]):
            absent = [name for group, keep in zip(groups, kept, strict=True) if not keep for name in group]
            faces.append(~dynamics.mask(absent))
    return faces


def _outbreak(dynamics, rest, share, present):
    """The resting state with this share of its hosts infected, and a little of all else that is present."""
    hosts, sick = dynamics.hosts, dynamics.hosts & dynamics.infected & present
    x = np.where(rest > 0, rest, 0.01 * share * dynamics.sizes * present)
    x[hosts] *= 1 - share
    x[sick] = share * rest[hosts].sum() / sick.sum()
    x[hosts] *= rest[hosts].sum() / x[hosts].sum()
    return x


def _without_rest(dynamics, rest, endemic):
    """No equilibrium with hosts is stable: what outbreaks lead to, provided that all starts agree."""
    everything = np.ones(len(rest), dtype=bool)
    starts = [_outbreak(dynamics, rest, share, everything) for share in (1e-4, 0.1)]
    wobble = 1 + 0.1 * np.cos(np.arange(len(rest)))
    for x in endemic:
        start = np.where(x > 0, x * wobble, 1e-5 * dynamics.sizes)
        start[dynamics.hosts] *= x[dynamics.hosts].sum() / start[dynamics.hosts].sum()
        starts.append(start)
    fates = set()
    for start in starts:
        fates.add(_fate(dynamics, start, endemic, 8000) or _fate(dynamics, start, endemic, 80_000))
        if None in fates:
            return "undecided", "a path did not settle"
        if len(fates) > 1:
            return "undecided", "the starts lead to different ends, none of them a stable equilibrium"
    outcome, index = fates.pop()
    if outcome == "cycles":
        return outcome, endemic[index]
    return outcome, np.full(len(rest), 0.0 if outcome == "extinct" else np.nan)


def _fate(dynamics, start, endemic, budget):
    """What one path shows, with the index of the equilibrium that it cycles around; None if that is unclear."""
    slowest = dynamics.model.slowest_rate
    times, path = dynamics.path(start, 600 / slowest, budget)
    shares = path / dynamics.sizes
    if shares[-1].max() >= UNBOUNDED:
        return "unbounded", None
    late = times >= times[-1] / 2
    if times[-1] > 300 / slowest and shares[late].max() < ABSENT:
        return "extinct", None
    halves = [late & (times < 0.75 * times[-1]), times >= 0.75 * times[-1]]
    if min(half.sum() for half in halves) < 20:
        return None
    present = shares[halves[1]].max(axis=0) > ABSENT
    inside = [
        index
        for index, x in enumerate(endemic)
        if np.array_equal(x > 0, present)
        and all(((path[h].min(axis=0) < x) & (x < path[h].max(axis=0)))[present].all() for h in halves)
    ]
    swings = [np.ptp(np.log(path[half][:, present]), axis=0).max(initial=0) for half in halves]
    if len(inside) == 1 and swings[1] > max(1e-3, 0.5 * swings[0]):
        return "cycles", inside[0]
    return None
