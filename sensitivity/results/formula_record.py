"""The part of run.json that holds a model's closed forms. Each is in the study's own language, and was verified."""

from msgspec import Struct

from ..model.closed_forms import Reason, Topic


class Abbreviation(Struct, frozen=True, omit_defaults=True):
    name: str
    formula: str
    stands_for: str = ""  # a quantity, such as disease_free(S), if it is one


class Formula(Struct, frozen=True, omit_defaults=True):
    """That `name` equals `formula`."""

    topic: Topic
    name: str
    formula: str
    subject: str = ""  # the state or the parameter
    of: str = ""  # for a critical value or an elasticity, the reproduction number
    sign: int | None = None  # for all positive parameters, if it has one
    provided: list[str] = []  # the sign holds where these are positive
    at_baseline: float | None = None  # of a reproduction number, a critical value or an elasticity
    is_masked: bool = False  # a strain's critical value, where another strain keeps R0 above 1 throughout
    case: int = 0  # its place among the endemic cases


class EndemicCase(Struct, frozen=True):
    """One kind of endemic equilibrium."""

    absent: list[str]  # the states that are empty in it
    is_reported: bool  # whether it is the one that endemic() gives throughout the ranges
    degree: int = 0  # of the polynomial that one of its states solves, if one does


class Missing(Struct, frozen=True):
    topic: Topic
    reason: Reason
    subjects: list[str] = []  # states or parameters, if only some are missing
    case: int | None = None  # of the endemic cases, if it concerns one


class Derivation(Struct, frozen=True):
    abbreviations: list[Abbreviation] = []  # each after those that it uses
    formulas: list[Formula] = []
    order: list[str] = []  # the infected states, as the rows and columns of F and V have them
    F: list[list[str]] = []
    V: list[list[str]] = []
    routes: list[str] = []  # the states through which infection passes, if R0 has a term for each
    cases: list[EndemicCase] = []
    missing: list[Missing] = []

    def on(self, topic: Topic) -> list[Formula]:
        return [formula for formula in self.formulas if formula.topic is topic]
