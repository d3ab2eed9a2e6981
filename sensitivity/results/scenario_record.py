"""What run.json holds of each scenario."""

from msgspec import Struct

BASELINE = "baseline"  # the name of the study itself, among its scenarios


class Change(Struct, frozen=True):
    """One entry of a scenario."""

    name: str
    value: str  # a parameter's baseline; or a definition or the start of a state, as typed
    distribution: str = ""  # in words, if it is varied


class Pairs(Struct, frozen=True):
    """The samples in which an output has a value both in a scenario and in the study itself."""

    count: int
    higher: int  # in the scenario, by more than the numerical error
    lower: int


class ScenarioRecord(Struct, frozen=True):
    name: str
    changes: list[Change]
    samples: int = 0  # before any was left out
    left_out: int = 0  # by the constraints on parameters
    pairs: dict[str, Pairs] = {}  # for each single-valued output
