"""Where the rows of a sample come from. A source is saved with the results, so the report tells what ran."""

from enum import Enum, auto

from msgspec import Struct


class Dependence(Enum):
    """Why inputs cannot be taken as independent."""

    CORRELATIONS = auto()
    FRACTIONS = auto()
    UNKNOWN = auto()


class Correlation(Struct, frozen=True):
    between: tuple[str, str]
    rank: float


class Fractions(Struct, frozen=True):
    """Parameters that sum to one."""

    of: tuple[str, ...]
    reference: str  # the one that takes what the others leave


class Hypercube(Struct, frozen=True, tag="hypercube", tag_field="kind"):
    """A Latin hypercube over the distributions of a study."""

    correlations: tuple[Correlation, ...] = ()
    fractions: tuple[Fractions, ...] = ()
    has_automatic_size: bool = False

    @property
    def is_stratified(self) -> bool:
        return True

    @property
    def dependence(self) -> Dependence | None:
        if self.correlations:
            return Dependence.CORRELATIONS
        return Dependence.FRACTIONS if self.fractions else None

    def describe(self, rows: int, inputs: str) -> str:
        return f"We drew {rows:,} sets of {inputs} by Latin hypercube sampling"


class GivenRuns(Struct, frozen=True, tag="given", tag_field="kind"):
    """Rows that the user brought."""

    replicates: str = ""  # how many runs were averaged for a row, such as "3" or "2 to 5"; empty if one
    is_our_sobol_design: bool = False

    @property
    def is_stratified(self) -> bool:
        return False

    @property
    def dependence(self) -> Dependence | None:
        return None if self.is_our_sobol_design else Dependence.UNKNOWN

    def describe(self, rows: int, inputs: str) -> str:
        if self.replicates:
            return f"We analysed {rows:,} sets of {inputs}, each by the mean of its {self.replicates} runs of the model"
        return f"We analysed {rows:,} runs of the model, in which {inputs} varied"


SampleSource = Hypercube | GivenRuns
