"""The part of run.json that describes a model given by equations. Formulas are in the study's own language."""

from msgspec import Struct, field

from ..model.counting import Counting
from .formula_record import Derivation
from .threshold_record import Thresholds


class NextGenerationFormulas(Struct, frozen=True):
    order: list[str]  # the infected states, as the rows and columns of F and V have them
    F: list[list[str]]
    V: list[list[str]]
    r0: str | None = field(name="R0")  # None if it is too long to show
    unsolved: list[str] = []  # states whose disease-free value has no formula


class Meaning(Struct, frozen=True):
    """The ways in which R0 is not simply that of a steady population."""

    outset: bool = False  # the rates change without repeating, and are taken at t = 0
    before_pulses: bool = False
    without_triggered: bool = False  # the pulses that have a condition are left out
    drifting: list[str] = []  # states that grow or shrink for ever without infection
    shares: bool = False  # the equilibria are those of the population's shares
    not_at_rest: bool = False
    made_susceptible: list[str] = []  # states whose first members count as susceptible


class Alternative(Struct, frozen=True):
    """Another sound choice of new infections."""

    choice: Counting
    r0: float = field(name="R0")  # at the baseline
    new: dict[str, str] = {}


class Equilibrium(Struct, frozen=True):
    """One equilibrium at the baseline."""

    kind: str  # "disease-free" or "endemic"
    is_stable: bool
    state: dict[str, float]


class ModelRecord(Struct, frozen=True, kw_only=True):
    names: list[str]  # all that the study declares
    states: int
    equations: list[tuple[str, str]]
    definitions: list[tuple[str, str]]
    groups: dict[str, str]
    has_r0: bool
    periodic: bool
    rtol: float
    has_triggered_pulses: bool = False
    infected: list[str] = []
    new: dict[str, str] = {}  # the new infections of each infected state that has any
    inferred: bool = False
    choice: Counting = Counting.USUAL
    derivation: Derivation | None = None
    next_generation: NextGenerationFormulas | None = None  # in place of that, in older folders
    meaning: Meaning = Meaning()
    alternatives: list[Alternative] = []
    thresholds: Thresholds = Thresholds()
    equilibria: list[Equilibrium] = []
    are_shares: bool = False  # whether those are shares of a population that never settles
