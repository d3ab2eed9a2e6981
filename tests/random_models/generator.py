"""One random model for each seed."""

import numpy as np

from . import within_host
from .between_hosts import Population
from .dynamics import Dynamics
from .flows import Model

BACKWARD = {"saturating treatment", "reinfection", "exogenous reinfection", "co-infection"}
WILDLIFE = {"logistic", "logistic in S", "Allee", "mate finding"}


def _may_be_bistable(features):
    return bool(features & BACKWARD and features & {"recruitment", "closed", "logistic"})


def _may_cycle(features):
    if features & WILDLIFE:
        return "fatal" in features and bool(features & {"mass action", "saturating in S"})
    return {"target cells divide", "virions"} <= features or {"cross-immunity", "latent stages"} <= features


# Left to chance, few models are hard. Each theme has its share, the features it needs, and a range of R0.
THEMES = [
    (0.45, lambda features: True, (0.6, 12)),
    (0.27, _may_be_bistable, (0.6, 1.15)),
    (0.20, _may_cycle, (2, 20)),
    (0.08, lambda features: "impaired response" in features, (1.5, 20)),
]


def random_model(seed):
    random = np.random.default_rng([seed, 1])
    _, suits, span = THEMES[random.choice(len(THEMES), p=[share for share, _, _ in THEMES])]
    while True:
        model = Model(random)
        if random.random() < 0.15:
            within_host.build(model)
        else:
            Population(model).build()
        if suits(model.features):
            break
    for strain in range(len(model.strains)):
        _aim(model, strain, model.between(*span))
    if model.has("[initial]", 0.5):
        model.initial = _initial(model)
    return model


def _aim(model, strain, target):
    """Scales a strain's transmission until its own R0 is near the target."""
    others = [
        name for names in model.transmission for name in names if name not in model.transmission[strain]
    ]
    for _ in range(2):
        dynamics = Dynamics(model, dict.fromkeys(others, 0.0))
        state = dynamics.disease_free() if model.populated else dynamics.vector({"S": model.sizes["S"]})
        factor = target / dynamics.reproduction_number(state)
        for name in model.transmission[strain]:
            model.parameter(name, model.parameters[name] * factor)


def _initial(model):
    """A small outbreak, which leaves out a strain or an immune response in some models."""
    initial = dict.fromkeys(model.states, 0.0)
    for name in model.states[0], "Sv":
        if name in initial:
            initial[name] = float(f"{model.sizes[name]:.4g}")
    for index, states in enumerate(model.strains):
        if index == 0 or model.random.random() < 0.7:
            initial[states[0]] = float(f"{model.sizes[states[0]] * model.between(1e-5, 1e-2):.1g}")
            initial[model.states[0]] -= initial[states[0]]
    for name in model.responses:
        if model.random.random() < 0.5:
            initial[name] = float(f"{model.sizes[name] * 1e-3:.1g}")
    return initial
