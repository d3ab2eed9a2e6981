"""Why an output has no value in a row. Code branches on a cause's kind; every sentence for one is here."""

import threading
from enum import Enum, unique
from weakref import WeakValueDictionary

import numpy as np


@unique
class Failure(Enum):
    """The kinds of cause. Each value is the sentence of the `status` column, to be filled in by a Cause."""

    NONE = "ok"

    # Of any model
    UNDEFINED = "{subject} is undefined"
    UNJUDGED_CONSTRAINT = 'the constraint "{subject}" cannot be judged ({detail})'
    NEGATIVE_FRACTION = "with the output's set, the fraction {subject} is negative"

    # Of a Python function, or of runs that were made elsewhere
    EXCEPTION = "{detail}"
    MISSING = "{subject} is missing"
    REPORTED_CODE = "{subject} is {detail}"
    REPORTED_TEXT = "{subject}"

    # Of the times that a study gives
    END_NOT_POSITIVE = "time.end is not positive"
    TIME_OUTSIDE_SPAN = "at() asks for a time outside 0 to time.end"
    PULSE_BEFORE_START = "a pulse comes before time 0"
    PULSES_TOO_CLOSE = "the interval between pulses is too short"
    PULSES_OUT_OF_PERIOD = "the pulses do not repeat with the period"

    # Of pulses that have a condition
    CHATTER = (
        "pulses with a condition fire over and over while almost no time passes; "
        "set their levels further apart, or give them a delay"
    )
    UNDEFINED_TRIGGER = "the condition of a pulse becomes undefined"
    UNRESOLVED_TRIGGER = "the condition of a pulse turns true by less than the solver can resolve; move its level, or lower time.atol"
    BAD_DELAY = "the delay of a pulse is negative or undefined"
    TOO_MANY_WAITING = "over {detail} delayed pulses are waiting at once"

    # Of an integration
    BLOW_UP = "the solution blows up"
    TOO_MANY_STEPS = "the solver needs over {detail} steps"
    UNDEFINED_RATE = "a rate becomes undefined"
    UNDEFINED_INTEGRAND = "an integrand is undefined, infinite or too rough"
    NEVER_HOLDS = "the condition of first_time() never holds before time.end"
    UNRESOLVED_LEVEL = "first_time() asks for a level that the solver cannot resolve; lower time.atol"

    # Of the disease-free state
    NO_DISEASE_FREE_STATE = "no stable disease-free state"
    NO_DISEASE_FREE_CYCLE = "no stable disease-free cycle"
    UNBOUNDED_WITHOUT_INFECTION = "without infection the population grows without bound"
    NO_POPULATION_SIZE = (
        "the population never settles, so this needs its size, from [initial] or infection.disease_free"
    )

    # Of R0, and of what is computed from it
    INFINITE_GROWTH_RATE = "infection has no finite rate of growth when it is rare"
    NEGATIVE_NEW_INFECTIONS = "new infections are negative"
    ENDLESS_INFECTION = "infection never ends, even with no new infections"
    R0_IS_NO_THRESHOLD = "with these new infections, R0 = 1 is not where infection starts to grow"
    NO_PERIODIC_THRESHOLD = "no periodic threshold was found"
    NO_CRITICAL_VALUE = "no value of {subject} makes R0 equal 1"
    UNDEFINED_ELASTICITY = "the elasticity to {subject} is undefined"

    # Of an invasion number
    RESIDENTS_CANNOT_PERSIST = "the other infections cannot persist, so there is nothing to invade"
    RESIDENTS_NEVER_SETTLE = "the other infections settle at no equilibrium to invade"
    INVADER_IS_NEVER_ABSENT = "the other infections turn into the invader, so it is never absent"

    # Of the bifurcation at R0 = 1
    NO_BRANCH = "without infection the population has no one stable state, so no endemic branch leaves it"
    NO_SINGLE_BRANCH = "several strains reach R0 = 1 together, so the bifurcation has no one direction"
    NOT_SMOOTH_AT_THRESHOLD = "the rates have no second derivatives at the disease-free state"
    BRANCH_CONTRADICTS_A = "the endemic branch does not leave in the direction that the sign of a gives"
    NOT_BACKWARD = "the bifurcation is not backward, so it has no fold"
    NO_FOLD = "the backward branch has no turning point that could be found as {subject} varies"

    # Of the endemic state
    NEGATIVE_STATE = "a state goes negative"
    UNBOUNDED = "the model grows without bound"
    CYCLE_WITHOUT_EQUILIBRIUM = "the model cycles, but no endemic equilibrium was found within the cycle"
    STATE_DEPENDS_ON_START = "where infection settles depends on how it starts"
    SIZE_DEPENDS_ON_START = "the population's final size depends on how it starts"
    NO_EQUILIBRIUM = "the model settles at no equilibrium that could be found"
    NO_EQUILIBRIUM_WITH_SWITCHES = (
        "the model settles at no equilibrium that could be found, and may stick where a rate switches"
    )

    # Of the check of equilibria by integration
    R0_CONTRADICTS_GROWTH = "R0 - 1 and the growth of infection have opposite signs"
    LEAVES_DISEASE_FREE_STATE = "without infection, the model leaves its disease-free state"
    MISSED_DISEASE_FREE_STATE = "without infection, the model settles at a more populated state"
    MISSED_ENDEMIC_STATE = "integration settles at a stable endemic state that the search did not find"
    LEAVES_ENDEMIC_STATE = "integration leaves an endemic state that the search found stable"


_USER_ERRORS = {
    Failure.END_NOT_POSITIVE,
    Failure.TIME_OUTSIDE_SPAN,
    Failure.PULSE_BEFORE_START,
    Failure.PULSES_TOO_CLOSE,
    Failure.PULSES_OUT_OF_PERIOD,
    Failure.BAD_DELAY,
}

_in_use: WeakValueDictionary[tuple[Failure, str, str], "Cause"] = WeakValueDictionary()
_in_use_lock = threading.Lock()


class Cause:
    """A kind of failure, with the output, parameter or constraint that it concerns. `str()` gives its sentence.

    Equal causes are one object, also after pickling. So a column of them holds only a pointer for each row,
    and NumPy compares it with a cause without calling Python.
    """

    kind: Failure
    subject: str
    detail: str
    sentence: str

    def __new__(cls, kind: Failure, subject: str = "", detail: str = "") -> "Cause":
        cause = super().__new__(cls)
        cause.kind, cause.subject, cause.detail = kind, subject, detail
        cause.sentence = kind.value.format(subject=subject, detail=detail)
        with _in_use_lock:
            return _in_use.setdefault((kind, subject, detail), cause)

    def __reduce__(self) -> tuple[type["Cause"], tuple[Failure, str, str]]:
        return Cause, (self.kind, self.subject, self.detail)

    def __repr__(self) -> str:
        return f"Cause({self.kind}, {self.subject!r}, {self.detail!r})"

    def __str__(self) -> str:
        return self.sentence

    @property
    def is_user_error(self) -> bool:
        """Whether an entry of the study is at fault, rather than what the model does at these parameters."""
        return self.kind in _USER_ERRORS

    @property
    def reason(self) -> str:
        """The sentence without the name of the output that failed."""
        return "undefined" if self.kind is Failure.UNDEFINED else self.sentence


OK = Cause(Failure.NONE)


def repeated(cause: Cause, rows: int) -> np.ndarray:
    """A column that holds that cause in every row."""
    column = np.empty(rows, dtype=object)
    column.fill(cause)
    return column


def failed(causes: np.ndarray) -> np.ndarray:
    """The rows of a column of causes that are not OK."""
    return causes != OK
