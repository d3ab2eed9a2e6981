"""A diagnostic: something that the user must be told, as a value."""

from dataclasses import dataclass
from enum import Enum, StrEnum, auto


class Level(Enum):
    NOTE = auto()  # worth knowing, but nothing is amiss
    WARNING = auto()
    FAILURE = auto()  # a warning that also makes the command exit with 1


class Kind(StrEnum):
    """What a warning is about. The values are saved in run.json, so they never change."""

    # The study and its equations
    INPUT = "input"
    BASELINE_OUTSIDE_RANGE = "baseline outside range"
    HELD_FIXED = "held fixed"
    RANGE_NOT_MOVED = "range not moved"
    NOTHING_VARIED = "nothing varied"
    UNUSED = "unused"
    SLIP = "slip"
    NEGATIVE_FLOW = "negative flow"
    EMPTIED = "emptied"
    CLAIM = "claim"

    # Equilibria
    RIVALS = "rivals"
    RESTLESS = "restless"
    BISTABLE = "bistable"
    UNSTABLE = "unstable"
    BURNS_OUT = "burns out"
    COLLAPSES = "collapses"
    CYCLES_WITHOUT_INFECTION = "cycles without infection"
    CYCLES = "cycles"
    UNBOUNDED = "unbounded"
    SELF_CHECK = "self-check"

    # The sample and its outputs
    SAMPLE_SIZE = "sample size"
    DESIGN = "design"
    CONSTRAINTS = "constraints"
    BORROWED_EFFECT = "borrowed effect"
    FAILED_RUNS = "failed runs"
    CONSTANT = "constant"
    TIES = "ties"
    RISING = "rising"
    NEGATIVE = "negative"
    UNRESOLVED = "unresolved"
    NOISE = "noise"

    # The methods
    METHOD_LEFT_OUT = "method left out"
    COLLINEAR = "collinear"
    EXACT_FIT = "exact fit"
    MONOTONICITY = "monotonicity"
    POOR_FIT = "poor fit"
    ROUGH_INDICES = "rough indices"
    ALIASING = "aliasing"
    UNDEFINED_ELASTICITY = "undefined elasticity"
    ELASTICITIES_DISAGREE = "elasticities disagree"

    # Runs made elsewhere
    MISSING_INPUTS = "missing inputs"
    MISSING_TIMES = "missing times"
    FAILED_REPLICATES = "failed replicates"
    REPLICATES = "replicates"
    REPEATED_ROWS = "repeated rows"
    STATUS = "status"
    INFINITE = "infinite"


@dataclass(frozen=True)
class Diagnostic:
    """It reads "<finding>, so <consequence>. <remedy>". Without a consequence, the finding is the whole text."""

    kind: Kind
    finding: str
    consequence: str = ""
    remedy: str = ""
    count: int = 1  # of the rows, parameters or times that it concerns
    output: str = ""  # if it concerns just one
    level: Level = Level.WARNING
    remedy_without_study: str = ""  # for runs made elsewhere, where the usual remedy cannot be followed

    def __str__(self) -> str:
        if not self.consequence:
            return self.finding
        return f"{self.finding}, so {self.consequence}. {self.remedy}".rstrip()


def left_out(finding: str, what: str, remedy: str, *, was_asked_for: bool) -> Diagnostic:
    """Why there are no `what`: a warning if the user chose the methods, and otherwise a note."""
    if was_asked_for:
        return Diagnostic(Kind.METHOD_LEFT_OUT, finding, f"there are no {what}", remedy)
    return note(f"{finding}, so there are no {what}.")


def note(text: str) -> Diagnostic:
    """Something worth knowing, although nothing is amiss."""
    return Diagnostic(Kind.INPUT, text, level=Level.NOTE)


def remark(text: str) -> Diagnostic:
    """A warning about a user's file, which has no separate consequence or remedy."""
    return Diagnostic(Kind.INPUT, text)


def share(count: float, total: int, things: str = "samples") -> str:
    """Such as "9,214 of 10,000 samples"."""
    return f"{int(count):,} of {total:,} {things}"
