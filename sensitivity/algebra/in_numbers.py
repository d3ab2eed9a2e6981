"""Values rewritten in terms of the reproduction numbers, where that makes them shorter."""

import itertools
import math
from collections.abc import Collection, Mapping
from functools import cached_property

from ..model.expression import Node
from .factored import UNIT, Factor, Factored, alone
from .numbers import ReproductionNumber
from .workbench import Workbench
from .writing import raised

_NAMED = 3  # symbols, for a sum that has a name and is defined once
_MOST_PIVOTS, _MOST_FACTORS = 2, 4  # that are tried


class InNumbers:
    """A parameter in which a number is linear is replaced by that number, in some of a value's factors.

    `numbers` are by their names. `transmission` are the names that occur in the new infections.
    """

    def __init__(
        self, bench: Workbench, numbers: Mapping[Node, ReproductionNumber], transmission: set[str]
    ) -> None:
        self._bench, self._algebra = bench, bench.algebra
        self._numbers, self._transmission = numbers, transmission

    def __call__(self, value: Factored, shared: Collection[Factor] = ()) -> Factored:
        """The factor that changes sign at the threshold always becomes R0 - 1. The `shared` ones will get names."""
        write, best = self._bench.write, value
        for factor, rewritten in self._thresholds:
            best *= (rewritten / alone(factor)) ** best.powers.get(factor, 0)

        def length(own: Factored) -> float:
            return write.length(own) - sum(
                max(write.of_factor(f).length - _NAMED, 0) for f in shared if f in own.powers
            )

        for pivots in self._pivots:
            options = [other for atom, new in pivots for other in self._rewritten(best, atom, new)]
            best = min([best, *options], key=length)
        return best

    def _power(self, name: Node, number: ReproductionNumber) -> Factored:
        """One atom, so that R0^2 - 1 is not factored."""
        return self._algebra.atom(self._algebra.position(raised(name, number.root)))

    @cached_property
    def _thresholds(self) -> list[tuple[Factor, Factored]]:
        """For each number, the factor that is zero where it is 1, and the same in terms of it."""
        algebra, found = self._algebra, []
        for name, number in self._numbers.items():
            if number.power and len(factors := list(algebra.simplified(number.excess).above())) == 1:
                less_one = algebra.total([self._power(name, number), -UNIT])
                found.append((factors[0], less_one * alone(factors[0]) / algebra.simplified(number.excess)))
        return found

    def _rewritten(self, value: Factored, atom: int, new: Factored) -> list[Factored]:
        algebra = self._algebra
        touched = sorted((f for f in value.powers if atom in f.atoms), key=lambda f: -len(f.polynomial))
        ratios = [
            (algebra.simplified(algebra.put(factor.polynomial, atom, new)) / alone(factor))
            ** value.powers[factor]
            for factor in touched[:_MOST_FACTORS]
        ]
        choices = (
            chosen for count in range(len(ratios)) for chosen in itertools.combinations(ratios, count + 1)
        )
        return [math.prod(chosen, start=value) for chosen in choices]

    @cached_property
    def _pivots(self) -> list[list[tuple[int, Factored]]]:
        return [self._pivots_of(name, own) for name, own in self._numbers.items()]

    def _pivots_of(self, name: Node, own: ReproductionNumber) -> list[tuple[int, Factored]]:
        """Some such parameters, each written in terms of the number."""
        algebra, power, options = self._algebra, own.power, []
        # A disease-free value that is left as a name would come into the formula too.
        if not power or not algebra.names_under(power.atoms) <= set(self._bench.scope.parameters):
            return []
        gap = algebra.total([power, -self._power(name, own)])
        (factor,) = (factor for factor in gap.above() if self._power(name, own).atoms <= set(factor.atoms))
        below = [atom for f, exponent in power.powers.items() if exponent < 0 for atom in f.atoms]
        hidden = algebra.names_under([*below, *(power.atoms & algebra.sums.keys())])
        for atom in sorted(power.atoms - {*below, *algebra.sums}):
            coefficients = algebra.ring.coefficients(factor.polynomial, atom)
            if len(coefficients) == 2:
                rest, slope = map(algebra.factored, coefficients)
                names = algebra.names[atom]
                # A rate of transmission is best, since it occurs nowhere else.
                options.append(((not names <= self._transmission, bool(names & hidden)), atom, -rest / slope))
        return [(atom, new) for _, atom, new in sorted(options, key=lambda option: option[:2])[:_MOST_PIVOTS]]
