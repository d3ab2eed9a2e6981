"""A model as a list of flows, so that its new infections are known by construction."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class Flow:
    source: str | None
    target: str | None
    rate: str
    new: bool = False
    # A net rate, such as logistic growth, as what it adds and what it takes. Neither is ever negative.
    gross: tuple[str, str] | None = None


@dataclass
class Model:
    random: np.random.Generator
    features: set[str] = field(default_factory=set)
    flows: list[Flow] = field(default_factory=list)
    definitions: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, float] = field(default_factory=dict)
    # Every state, with the size that it could reach. The susceptible class is the first.
    sizes: dict[str, float] = field(default_factory=dict)
    infected: list[str] = field(default_factory=list)
    hosts: list[str] = field(default_factory=list)
    # The states that are above zero without infection, roughly. Empty if that population never rests.
    populated: dict[str, float] = field(default_factory=dict)
    # The states that are zero when a strain, or an immune response, is absent.
    strains: list[list[str]] = field(default_factory=list)
    responses: list[str] = field(default_factory=list)
    # The parameters to which each strain's transmission is proportional.
    transmission: list[list[str]] = field(default_factory=list)
    slowest_rate: float = 1.0
    fastest_rate: float = 1.0
    closed_total: float | None = None
    initial: dict[str, float] | None = None

    @property
    def states(self):
        return list(self.sizes)

    def state(self, name, size, *, infected=False, host=True):
        self.sizes[name] = size
        if infected:
            self.infected.append(name)
        if host:
            self.hosts.append(name)
        return name

    def flow(self, source, target, rate, *, new=False, gross=None):
        self.flows.append(Flow(source, target, rate, new, gross))

    def parameter(self, name, value):
        self.parameters[name] = float(f"{value:.4g}")
        return name

    def between(self, low, high):
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def draw(self, name, low, high, unit=1.0):
        return self.parameter(name, unit * self.between(low, high))

    def has(self, feature, chance):
        if self.random.random() < chance:
            self.features.add(feature)
            return True
        return False

    def one_of(self, chances):
        weights = np.array(list(chances.values()), dtype=float)
        feature = list(chances)[self.random.choice(len(weights), p=weights / weights.sum())]
        self.features.add(feature)
        return feature

    def equation(self, state):
        gains = [f"+ {flow.rate}" for flow in self.flows if flow.target == state]
        losses = [f"- {flow.rate}" for flow in self.flows if flow.source == state]
        return " ".join(gains + losses).removeprefix("+ ")

    def tables(self):
        """The study, as keywords of `Study`."""
        equations = {state: self.equation(state) for state in self.states}
        definitions, parameters = dict(self.definitions), dict(self.parameters)
        susceptible = self.states[0]
        if self.closed_total and self.initial is None:
            # Without [initial], only eliminating a state can say how large a closed population is.
            del equations[susceptible]
            definitions.pop("N", None)
            parameters["N"] = self.closed_total
            definitions[susceptible] = " - ".join(["N", *self.hosts[1:]])
        outputs = {}
        if self.populated:
            outputs = {"R0": "R0", "susceptible": f"disease_free({susceptible})"}
        outputs |= {f"{state}_star": f"endemic({state})" for state in self.states}
        tables = {
            "equations": equations,
            "definitions": definitions,
            "initial": self.initial,
            "infection": {"compartments": list(self.infected)},
            "parameters": parameters,
            "outputs": outputs,
        }
        return {name: table for name, table in tables.items() if table}
