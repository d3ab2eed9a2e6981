"""What a study's own structure says about how far its results can be taken, before any sample is drawn."""

import numpy as np

from ..diagnostics.caution import Caution
from ..errors import listed
from ..model.expression import names_in, number, tabulate
from ..study.spec import Spec
from .r0_definition import has_r0


def emptied_susceptibles(spec: Spec) -> list[str]:
    """A warning if R0 belongs to a state that lacks the class in which most people start, as when all get vaccinated."""
    if not (has_r0(spec) and spec.model.at_outset().autonomous and spec.model.initial):
        return []
    free, values = spec.equilibria().free, spec.values(spec.baseline_row)
    with np.errstate(all="ignore"):
        rest = free(values, 1)
    start = dict(zip(free.start, tabulate(free.start.values(), values, 1)[0], strict=True))
    largest = max(start, key=start.__getitem__)
    if not (rest.status.ok[0] and start[largest] > 0 and rest.state[largest][0] == 0):
        return []
    return [
        Caution(
            "emptied",
            f"Even without infection {largest} empties",
            "R0 describes the long run in which it is 0, and not an outbreak from the initial state",
            f"For that, give the state that you mean under [infection], like disease_free = {{ {largest.partition('[')[0]} = {start[largest]:g} }}.",
        )
    ]


def overwritten_parameters(spec: Spec) -> list[str]:
    """Warnings for varied parameters that only start a constant which a pulse later replaces."""
    model = spec.model
    elsewhere = names_in(
        *model.rates.values(), *(node for pulse in model.pulses for node in pulse.changes.values())
    )
    found: dict[str, float] = {}
    for state, start in model.initial.items():
        firsts = [
            p.first for p in model.pulses if state in p.changes and state not in names_in(p.changes[state])
        ]
        if firsts and model.rates[state] is number(0):
            time = tabulate(firsts, spec.baseline, 1).min()
            found |= {name: time for name in spec.space.names if name in names_in(start) - elsewhere}
    stretches = listed((f"{name} only until t = {time:g}" for name, time in found.items()), 100)
    return [
        f"Pulses overwrite some sampled values, which then act for a while: {stretches}. Their sensitivity "
        "describes that first stretch alone. To vary the later values too, make them parameters."
    ] * bool(found)


def idle_parameters(spec: Spec) -> list[str]:
    """Those that are varied, although nothing in the study uses them."""
    model = spec.model
    nodes = [
        *model.rates.values(),
        *model.initial.values(),
        *model.noise.values(),
        *spec.outputs.values(),
        *spec.constraints.values(),
    ]
    nodes += [
        node for pulse in model.pulses for node in (pulse.first, pulse.every, *pulse.changes.values()) if node
    ]
    nodes += [node for node in (model.timing.end, model.timing.period) if node] + list(
        model.infection.given.values() if model.infection else ()
    )
    used = names_in(*nodes)
    return [name for name in spec.space.names if name not in used and name != "dummy"]
