"""What a method declares: its needs, how it is computed, and how it is shown."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Flag, auto

from ..design.space import Design
from ..diagnostics.findings import Findings
from ..execute.runner import Runner
from ..report.presentation import Presentation
from ..simulate.sample import MainSample, Sample
from ..simulate.simulator import Simulator
from ..study.inputs import Inputs


class Needs(Flag):
    """What must hold for a method to run. Where it does not, the pipeline tells the user why."""

    VARIED_PARAMETERS = auto()
    SINGLE_VALUES = auto()  # an output that is not a series
    INDEPENDENT_INPUTS = auto()  # asked of a method that runs the model


@dataclass(frozen=True)
class OwnDesign:
    """A design of a method's own. The pipeline runs it, and gives `estimate` the outputs that never failed in it."""

    make: Callable[[Inputs, Findings], Design | None]  # None, with a warning, if there can be none
    estimate: Callable[[Design, Sample, Findings], None]
    is_written_by_sample: bool = False  # by `sensitivity sample`, so that `analyze` may be given its runs


@dataclass(frozen=True)
class ModelAtHand:
    """What a method is given if it runs the model for itself."""

    simulator: Simulator
    runner: Runner
    scalars: Sequence[str]  # the single-valued outputs, except any that failed in every sample
    series: Sequence[str]
    sample: MainSample | None  # None if nothing is varied

    @property
    def inputs(self) -> Inputs:
        return self.simulator.inputs


@dataclass(frozen=True)
class Effort:
    """What a method did with the model, for the record."""

    runs: int = 0  # of its own design
    integrated_outputs: Sequence[str] = ()  # that it differentiated by the sensitivity equations


@dataclass(frozen=True, eq=False, kw_only=True)
class Method:
    """It is computed by any of `on_sample`, `design` and `on_model`, which add rows and warnings to Findings."""

    name: str
    title: str  # of its results, as in "there are no Sobol indices"
    needs: Needs
    shown: Presentation
    on_sample: Callable[[MainSample, Findings], None] | None = None  # any rows will do, ours or the user's
    design: OwnDesign | None = None
    on_model: Callable[[ModelAtHand, Findings], Effort] | None = None
    most_runs: Callable[[Inputs], int] | None = None  # that it holds at once, if those may fill the memory
    extends: str = ""  # a method whose results it gives too, and which runs instead if this one cannot

    @property
    def serves_analyze(self) -> bool:
        """Whether it can work on runs that were made elsewhere."""
        return self.on_sample is not None or (self.design is not None and self.design.is_written_by_sample)
