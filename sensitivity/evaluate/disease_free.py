"""The disease-free state: the one that is stable without infection."""

from collections.abc import Mapping

import numpy as np

from ..errors import InputError, listed
from ..model.expression import ONE, ZERO, Node, tabulate
from ..model.system import Infection, Model, without_infection
from .batch import Status, Values, take
from .steady import Steady

_ASK = 'Give it under [infection], like disease_free = { S = "N" }.'


def starts(model: Model, infection: Infection) -> list[dict[str, Node]]:
    """Where to begin the search. Only a conserved total carries anything from here into the answer."""
    if infection.given or not model.initial:
        unknown = ZERO if infection.given else ONE
        options = [
            {state: model.initial.get(state, unknown) for state in model.rates} | dict(infection.given)
        ]
    else:
        options = [dict(option) for option in infection.susceptible]
    return [option | dict.fromkeys(infection.new, ZERO) for option in options]


def uninfected_rates(model: Model, infection: Infection) -> dict[str, Node]:
    rates = {state: rate for state, rate in model.without_counters().items() if state not in infection.new}
    return dict(zip(rates, without_infection(list(rates.values()), infection.new), strict=True))


def require_start(model: Model, infection: Infection, conserved: Mapping[str, Node]) -> None:
    if conserved and not model.initial and not infection.given:
        raise InputError(
            f"infection has many disease-free states, since nothing sets the size of {listed(conserved)}.",
            f"Add an [initial] table, whose total fixes the population. Or: {_ASK}",
        )


class DiseaseFree:
    def __init__(self, model: Model, infection: Infection, pilot: Values) -> None:
        self._given = infection.given
        self.start, *alternatives = starts(model, infection)
        rates = uninfected_rates(model, infection)
        self.steady = Steady(rates, {}, self.start, pilot)
        require_start(model, infection, self.steady.reduction.eliminated)
        baseline = take(pilot, slice(1))
        found = _relaxed(self.steady, self.start, baseline, 1)
        self._typical = found[0]
        for start in alternatives if self.steady.reduction.eliminated else ():
            other = Steady(rates, {}, start, pilot)
            second = other.whole(_relaxed(other, start, baseline, 1), baseline)
            if not np.allclose(self.steady.whole(found, baseline), second, rtol=1e-9, atol=0, equal_nan=True):
                raise InputError(
                    "infection has many disease-free states: the population is closed, and more than one class "
                    "is susceptible.",
                    _ASK,
                )

    def __call__(self, values: Values, status: Status) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """Each state's value (a counter's is its start), and whether that is stable without infection."""
        steady, rows = self.steady, len(status)
        constants = steady.constants(values, rows)
        state = dict(zip(self.start, tabulate(self.start.values(), values, rows).T, strict=True))
        guess = np.tile(self._typical, (rows, 1))
        given = [i for i, name in enumerate(steady.free) if name in self._given]
        for i in given:
            guess[:, i] = state[steady.free[i]]
        x = steady.settle(guess, constants, relax=False)
        stable = steady.is_stable(x, constants)
        # Newton's method can land on another root, such as the one without mosquitoes.
        doubtful = ~(stable & ((x > 0) == (self._typical > 0)).all(axis=1))
        if given:
            doubtful = np.isnan(x).any(axis=1)
        if doubtful.any():
            x[doubtful] = _relaxed(steady, self.start, take(values, doubtful), int(doubtful.sum()))
            stable[doubtful] = steady.is_stable(x[doubtful], constants[doubtful])
        whole = steady.whole(x, values)
        status.fail(np.isnan(whole).any(axis=1) | ~(stable | bool(given)), "no stable disease-free state")
        for name, column in zip(steady.states, whole.T, strict=True):
            if name in self._given:
                wrong = ~np.isclose(column, state[name], rtol=1e-6, atol=0)
                status.fail(wrong, f"the given disease_free {name} is not an equilibrium")
            state[name] = column
        return state, stable


def _relaxed(steady: Steady, start: Mapping[str, Node], values: Values, rows: int) -> np.ndarray:
    x = tabulate([start[state] for state in steady.free], values, rows)
    size = x.max(axis=1, initial=0, keepdims=True)
    # An empty class gets a few members, so that it can grow if it would.
    x = np.where(x > 0, x, 1e-4 * np.where(size > 0, size, 1e4 * (not steady.reduction.eliminated)))
    return steady.settle(x, steady.constants(values, rows), relax=True)
