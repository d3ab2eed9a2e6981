"""A study's parameters, their distributions and constraints, and how they are to be sampled."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..design.sources import Correlation, Fractions, Hypercube
from ..design.space import Space
from ..diagnostics.diagnostic import Diagnostic
from ..model.expression import Node, tabulate
from .parameters import Parameter, read_parameters, read_spread
from .quantities import require_column_name
from .sampling import KEYS, Sampling, read_fractions, read_sampling, read_space
from .section import Section


@dataclass(frozen=True, eq=False)
class Inputs:
    """[parameters] and [sampling]. A row, here and elsewhere, holds a value for each of `space.names`."""

    settings: Section  # [sampling], at which complaints about it are reported
    sampling: Sampling
    declared: Mapping[str, Parameter]
    fractions: Mapping[str, list[str]]  # for each parameter that takes what others leave of 1, those others
    space: Space  # of the parameters that are varied
    warnings: tuple[Diagnostic, ...]
    constraints: Mapping[str, Node] = field(default_factory=dict)  # those that need no run of the model

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        """Those that have a value of their own, whether varied or fixed."""
        return {name: parameter for name, parameter in self.declared.items() if name not in self.fractions}

    @cached_property
    def baseline(self) -> dict[str, float]:
        return {name: parameter.value for name, parameter in self.parameters.items()}

    @property
    def baseline_row(self) -> np.ndarray:
        """The baseline, as a table of one row."""
        return np.array([[self.baseline[name] for name in self.space.names]])

    @property
    def baseline_values(self) -> dict[str, np.ndarray]:
        """The baseline, as a column of one entry for every parameter."""
        return self.values(self.baseline_row)

    @property
    def source(self) -> Hypercube:
        """Where the rows of the main sample come from."""
        place = self.space.names.index
        return Hypercube(
            correlations=tuple(
                Correlation((min(pair, key=place), max(pair, key=place)), rank)
                for pair, rank in self.space.correlations.items()
            ),
            fractions=tuple(Fractions((*others, last), last) for last, others in self.fractions.items()),
            has_automatic_size=self.sampling.samples is None,
        )

    def values(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """A column for every parameter, fixed ones too, from rows of the varied ones."""
        fixed = {name: np.full(len(rows), value) for name, value in self.baseline.items()}
        return fixed | dict(zip(self.space.names, np.array(rows.T, dtype=float, order="C"), strict=True))

    def limits(self, name: str) -> tuple[float, float]:
        """How far a parameter may move alone: within its own limits, and those of a fraction that gives way to it."""
        low, high = self.parameters[name].limits
        for reference, others in self.fractions.items():
            if name in others:
                least, most = self.declared[reference].limits
                both = self.baseline[name] + self.declared[reference].value
                low, high = max(low, both - min(most, 1)), min(high, both - max(least, 0))
        return low, high

    def met(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """For each constraint on the parameters, which rows meet it."""
        if not self.constraints:
            return {}
        values = {**self.baseline, **dict(zip(self.space.names, rows.T, strict=True))}
        table = tabulate(self.constraints.values(), values, len(rows))
        return dict(zip(self.constraints, (table == 1).T, strict=True))


def read_inputs(root: Section, *, is_cheap: bool) -> Inputs:
    """All but the constraints, which may name the model's outputs. `is_cheap` is for the default sizes."""
    settings, table = root.table("sampling"), root.table("parameters")
    settings.allow(KEYS)
    sampling = read_sampling(settings, is_cheap=is_cheap)
    declared, warnings = read_parameters(table, read_spread(settings, None))
    columns = {"status"}
    for name in declared:
        require_column_name(table, name, columns)
    fractions = read_fractions(settings, declared)
    space = read_space(settings, {name: own for name, own in declared.items() if name not in fractions})
    return Inputs(settings, sampling, declared, fractions, space, tuple(warnings))
