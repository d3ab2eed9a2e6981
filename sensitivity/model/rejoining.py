"""Undoes a cancellation that hides where an infected state's new members come from.

With N = S + V + I, the gain b*I*(S + V)/N is shortest as b*I - b*I^2/N, which matches neither the loss of S nor
that of V. It shows in the sum of all the equations, which then holds every term of an expression that is zero.
"""

from collections.abc import Collection, Mapping

from .expression import Node, names_in
from .polynomial import ROUNDING, Monomial, Polynomial, accumulate, atom, scaled, summed, times


def rejoin(
    equations: Mapping[str, Polynomial], infected: Collection[str], sums: Mapping[Node, Polynomial]
) -> None:
    """Change the `equations` in place. `sums` has the terms of each denominator."""
    total = summed(equations.values())

    def shape(monomial: Monomial) -> Monomial:
        return frozenset(pair for pair in monomial if not names_in(pair[0]).isdisjoint(equations))

    def zero(whole: Monomial, node: Node, size: float) -> Polynomial:
        """That term as fractions over the denominator, less the term itself."""
        return scaled(sums[node], size, times(whole, atom(node, -1))) | {whole: -size}

    below = {node for monomial in total for node, exponent in monomial if exponent == -1 and node in sums}
    for node in sorted(below, key=list(sums).index):
        gains = {whole for state in infected for whole in equations[state] if total.get(whole, 0) > 0}
        hidden = {shape(whole) for whole in gains if all(_cancelled(total, zero(whole, node, total[whole])))}
        for terms in (equations[state] for state in infected if hidden):
            for whole in [monomial for monomial in terms if shape(monomial) in hidden]:
                change = zero(whole, node, terms.get(whole, 0))
                if whole in terms and sum(_cancelled(terms, change)) > 1:
                    accumulate(terms, change)


def _cancelled(terms: Polynomial, change: Polynomial) -> list[bool]:
    """For each term of the change, whether adding it would remove that term."""
    return [abs(terms.get(monomial, 0) + c) <= 1e3 * ROUNDING * abs(c) for monomial, c in change.items()]
