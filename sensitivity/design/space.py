"""The space of the varied parameters, and a design in it."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from .distributions import Distribution


def generator(seed: int, purpose: str, part: int = 0) -> np.random.Generator:
    """Each use of the one seed has a stream of its own, so adding a method changes no other result."""
    return np.random.default_rng([seed, zlib.crc32(purpose.encode()), part])


@dataclass(frozen=True)
class Space:
    """The varied parameters, in the order of a design's columns."""

    distributions: Mapping[str, Distribution]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)  # Spearman's, of pairs
    groups: Mapping[str, str] = field(default_factory=dict)  # the group of each parameter that is in one

    @property
    def names(self) -> list[str]:
        return list(self.distributions)

    def scale(self, unit: np.ndarray) -> np.ndarray:
        """From the unit cube to the parameters, in place."""
        for column, distribution in enumerate(self.distributions.values()):
            unit[:, column] = distribution.quantile(unit[:, column])
        return unit

    def correlation_matrix(self) -> np.ndarray:
        matrix, names = np.eye(len(self.names)), self.names
        for (first, second), value in self.correlations.items():
            i, j = names.index(first), names.index(second)
            matrix[i, j] = matrix[j, i] = value
        return matrix


class DesignKind(StrEnum):
    """How the rows of a design are laid out, which decides the estimators that can read its outputs."""

    LATIN_HYPERCUBE = "latin hypercube"
    SOBOL = "sobol"
    SOBOL_PAIRS = "sobol pairs"  # with the extra rows that second-order indices need
    EFAST = "efast"
    MORRIS = "morris"
    OTHER = "other"  # a layout that only the method which made it can read


@dataclass(frozen=True)
class Design:
    """Rows of parameters, and what an estimator must know to read the outputs that go with them."""

    kind: DesignKind
    rows: np.ndarray
    factors: tuple[str, ...] = ()  # the parameters, or groups of them, that the design varies in turn
    replicates: int = 1  # independent copies of the design, one after the other
    unit: np.ndarray | None = None  # the rows in the unit cube, where the estimator needs them
