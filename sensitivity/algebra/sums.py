"""The sums that are kept whole, and the ways to write them out again."""

from collections.abc import Callable, Collection, Iterable

from .budget import NoFormula
from .factored import Polynomial
from .ring import Ring, mixed_terms

_MOST_REFOLDED = 60
_MOST_OPENED = 300  # terms, in a polynomial whose sums are written out to look for a simpler form


class Sums(dict[int, Polynomial]):
    """What each atom that is a sum stands for. It may use earlier ones."""

    def __init__(self, ring: Ring) -> None:
        super().__init__()
        self._ring = ring

    @property
    def differences(self) -> list[int]:
        """Those that have a minus sign of their own."""
        return [atom for atom, terms in self.items() if mixed_terms(terms)]

    def under(self, polynomial: Polynomial) -> list[int]:
        """Those that it uses, also through another. The outermost come first."""
        found = [atom for atom in self._ring.used(polynomial) if atom in self]
        for atom in found:
            found += [inner for inner in self._ring.used(self[atom]) if inner in self and inner not in found]
        return sorted(found, reverse=True)

    def has_minus_sign(self, polynomial: Polynomial) -> bool:
        return any(map(mixed_terms, (polynomial, *(self[atom] for atom in self.under(polynomial)))))

    def opened(self, polynomial: Polynomial, kept: Collection[int] = ()) -> Polynomial:
        """With every sum written out, but those that are `kept`."""
        for atom in self.under(polynomial):
            if atom not in kept:
                polynomial = self._ring.substituted(polynomial, atom, self[atom])[0]
        return polynomial

    def opened_if_short(self, polynomial: Polynomial, kept: Collection[int] = ()) -> Polynomial | None:
        for atom in self.under(polynomial):
            if atom not in kept:
                if len(polynomial) > _MOST_OPENED:
                    return None
                try:
                    polynomial = self._ring.substituted(polynomial, atom, self[atom])[0]
                except NoFormula:
                    return None
        return polynomial

    def least_opened(
        self, polynomial: Polynomial, flaws: Callable[[Polynomial], int], kept: Collection[int] = ()
    ) -> Polynomial:
        """With only those sums written out that lessen its flaws."""
        best = self.opened_if_short(polynomial, kept)
        if best is None or best is polynomial or (least := flaws(best)) >= flaws(polynomial):
            return polynomial
        for atom in self.under(polynomial):
            other = None if atom in kept else self.opened_if_short(polynomial, [*kept, atom])
            if other is not None and flaws(other) <= least:
                best, kept = other, [*kept, atom]
        return best

    def refolded(self, polynomial: Polynomial, atoms: Iterable[int]) -> Polynomial:
        """With each of those sums put back wherever that leaves fewer terms, and no more minus signs."""
        ring = self._ring
        for atom in atoms:
            if self[atom].total_degree() == 1 and len(polynomial) <= _MOST_REFOLDED:
                parts = set(ring.used(self[atom])).intersection(ring.used(polynomial))
                options = [polynomial]
                for part in sorted(parts):
                    size, rest = ring.split(self[atom], part)
                    options.append(
                        ring.substituted(polynomial, part, (ring.variables[atom] - rest) / size)[0]
                    )
                polynomial = min(
                    (own for own in options if mixed_terms(own) <= mixed_terms(polynomial)), key=len
                )
        return polynomial

    def with_fewer_terms(self, polynomial: Polynomial) -> Polynomial:
        """With each sum written out in just those terms where that makes some cancel."""
        ring = self._ring
        for atom in self.under(polynomial):
            multiples = ring.split(polynomial, atom)[0]
            parts = [multiples, *(ring.terms(multiples) if len(polynomial) <= 12 else [])]
            for part in parts:
                other = polynomial + ring.product(part, self[atom] - ring.variables[atom])
                if len(other) < len(polynomial):
                    polynomial = other
                    break
        return polynomial
