"""The part of run.json that holds a model's strains and its bifurcation, at the baseline."""

from msgspec import Struct, field


class ReproductionNumber(Struct, frozen=True):
    """R0(…) or invasion(…) of some compartments."""

    states: list[str]  # as the function takes them
    value: float | None = None
    cause: str = ""  # why it has no value


class Strain(Struct, frozen=True):
    """Infected compartments that pass infection on among themselves."""

    r0: ReproductionNumber = field(name="R0")
    invasion: ReproductionNumber | None = None  # None if there is no equilibrium without this strain


class Fold(Struct, frozen=True):
    """The turning point of a backward branch."""

    r0: float = field(name="R0")
    value: float  # of the parameter
    state: dict[str, float]


class BifurcationRecord(Struct, frozen=True):
    """How the endemic branch leaves the disease-free state, as a parameter passes its critical value."""

    parameter: str
    critical: float
    present: list[str] = []  # the infected compartments of the sub-model; none for the whole model
    a: float | None = None
    b: float | None = None
    fold: Fold | None = None
    cause: str = ""  # why there is no a, or why a backward branch has no fold


class Thresholds(Struct, frozen=True):
    """Every field has a default, so that older folders open."""

    strains: list[Strain] = []  # none, unless there are several
    bifurcations: list[BifurcationRecord] = []
    problem: str = ""  # what kept them from being derived
