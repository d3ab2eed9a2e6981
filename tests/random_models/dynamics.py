"""A model's flows as NumPy functions: its Jacobian, its R0, its roots and its paths.

Roots and paths are sought in the logarithms of the states, where nothing can turn negative and a rare state
is as accurate as a common one.
"""

import warnings

import numpy as np
from scipy.integrate import odeint
from scipy.optimize import root

# Every state receives this share of its size, so that no logarithm runs off to minus infinity.
TRICKLE = 1e-30
UNBOUNDED = 1e9


class Dynamics:
    def __init__(self, model, changes=None):
        self.model, self.states = model, model.states
        self.sizes = np.array(list(model.sizes.values()))
        self.infected = self.mask(model.infected)
        self.hosts = self.mask(model.hosts)
        self.parameters = model.parameters | (changes or {})
        self.rates = self._function([model.equation(state) for state in self.states])
        self.new = self._function(
            [
                " + ".join(flow.rate for flow in model.flows if flow.new and flow.target == state)
                or f"0*{state}"
                for state in self.states
            ]
        )
        self.gross = self._function(self._gains() + self._losses())

    def _gains(self):
        return [
            " + ".join(f.gross[0] if f.gross else f.rate for f in self.model.flows if f.target == state)
            for state in self.states
        ]

    def _losses(self):
        flows = self.model.flows
        return [
            " + ".join(
                [f.rate for f in flows if f.source == state]
                + [f.gross[1] for f in flows if f.target == state and f.gross]
            )
            for state in self.states
        ]

    def _function(self, expressions):
        """Compiles the generator's own text."""
        lines = [f"def function({', '.join(self.states)}):"]
        lines += [f"{name} = {text}" for name, text in self.model.definitions.items()]
        lines.append(f"return [{', '.join(expressions)}]")
        scope = dict(self.parameters)
        exec("\n    ".join(lines).replace("^", "**"), scope)
        return scope["function"]

    def mask(self, names):
        return np.array([state in names for state in self.states])

    def vector(self, values):
        return np.array([values.get(state, 0.0) for state in self.states])

    def jacobian(self, function, x):
        """By complex steps, which are exact to rounding."""
        steps = 1e-40 * self.sizes
        return np.array(function(*(x[:, None] + 1j * np.diag(steps)))).imag / steps

    def reproduction_number(self, x):
        block = np.ix_(self.infected, self.infected)
        new = self.jacobian(self.new, x)[block]
        transitions = new - self.jacobian(self.rates, x)[block]
        return float(np.abs(np.linalg.eigvals(new @ np.linalg.inv(transitions))).max())

    def growth_rate(self, x):
        """The largest real part of an eigenvalue, leaving out the zero of a conserved total."""
        jacobian = self.jacobian(self.rates, x)
        if self.model.closed_total:
            jacobian = (jacobian - np.outer(jacobian[:, 0], self.hosts))[1:, 1:]
        return float(np.linalg.eigvals(jacobian).real.max())

    def disease_free(self):
        guess = self.vector(self.model.populated)
        found = self.equilibrium(guess, guess > 0)
        assert found is not None, "the populated state was not found"
        return found

    def equilibrium(self, guess, present):
        """The root near `guess` at which just the states `present` are above zero, or None."""
        count, total = len(guess), self.model.closed_total

        def state(logs):
            x = np.zeros(count)
            x[present] = self.sizes[present] * np.exp(logs.clip(-80, 40))
            return x

        def imbalance(logs):
            x = state(logs)
            gross = np.array(self.gross(*x.tolist())) + 1e-300
            if total:
                gross[0], gross[count] = x[self.hosts].sum(), total
            return np.log(gross[:count][present]) - np.log(gross[count:][present])

        start = np.log(np.maximum(guess[present] / self.sizes[present], 1e-9))
        # The shift keeps the solver's relative steps and tolerance meaningful where a logarithm is 0.
        found = root(lambda y: imbalance(y - 100), start + 100, options={"xtol": 1e-14, "factor": 0.1})
        logs = found.x - 100
        # Ratios also balance in the limit of an empty or an infinite population, which is no root.
        if not (np.abs(found.fun).max() < 1e-10 and logs.min() > -40 and logs.max() < 18):
            return None
        return state(logs)

    def path(self, start, horizon, budget):
        """Times and states, until the horizon, or `budget` evaluations, or growth beyond all bounds."""
        sizes, slowest = self.sizes, self.model.slowest_rate
        trickle = TRICKLE * slowest * sizes

        def slopes(logs, _):
            x = sizes * np.exp(np.minimum(np.maximum(logs, -150), 80))
            return (trickle + self.rates(*x.tolist())) / x

        times, rows = [np.zeros(1)], [np.log(np.maximum(start / sizes, 1e-12))[None]]
        span = 10 / self.model.fastest_rate
        while times[-1][-1] < horizon and budget > 0 and rows[-1][-1].max() < np.log(UNBOUNDED):
            grid = np.linspace(0, span, 200)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                logs, report = odeint(
                    slopes, rows[-1][-1], grid, rtol=1e-9, atol=1e-6, mxstep=5000, full_output=True
                )
            if report["message"] != "Integration successful." or not np.isfinite(logs).all():
                span, budget = span / 4, budget - 1000
                continue
            times.append(times[-1][-1] + grid[1:])
            rows.append(logs[1:])
            cost = report["nfe"][-1]
            budget -= max(cost, 20)
            if cost < 1500:
                span = min(2 * span, 20 / slowest)
        return np.concatenate(times), sizes * np.exp(np.concatenate(rows).clip(-150, 80))
