"""What run.json holds: the study, what ran, and what the user was told."""

from enum import StrEnum
from typing import Any

from msgspec import Struct, field

from ..design.sources import SampleSource
from .model_record import ModelRecord
from .scenario_record import ScenarioRecord


class ParameterRecord(Struct, frozen=True, kw_only=True):
    name: str
    value: float | None  # the baseline; runs made elsewhere have none
    label: str = ""
    unit: str = ""
    description: str = ""
    group: str = ""
    varied: bool
    distribution: str  # in words
    kind: str = ""  # of the distribution
    explicit: bool = False  # whether the distribution is its own, rather than a spread around the value
    low: float | None = field(default=None, name="q2.5")
    median: float | None = None
    high: float | None = field(default=None, name="q97.5")


class OutputRecord(Struct, frozen=True):
    name: str
    expression: str = ""  # empty for a Python function, and for runs made elsewhere
    label: str = ""
    unit: str = ""
    changes: dict[str, str] = {}  # its `set`, as typed


class Chart(StrEnum):
    """The kinds of figure that a study can declare."""

    TIME_COURSE = "time_course"
    SWEEP = "sweep"
    MAP = "map"
    BIFURCATION = "bifurcation"
    CRITICAL = "critical"


class DeclaredFigure(Struct, frozen=True, kw_only=True):
    """One of [[figures]], with its defaults filled in. A key that its kind does not take is left empty."""

    kind: Chart
    name: str
    caption: str = ""
    log: bool = False
    of: list[str]
    thresholds: list[str] = []  # those of `of` that are R0
    changes: dict[str, str] = {}  # its `set`, as typed
    over_time: bool = False
    parameter: str = ""
    against: str = ""
    range: tuple[float, float] | None = None
    values: list[float] = []
    x: str = ""
    x_range: tuple[float, float] | None = None
    y: str = ""
    y_range: tuple[float, float] | None = None
    bands: bool = False
    paths: int = 1


class SelfCheck(Struct, frozen=True):
    """How the check of the equilibria by integration went."""

    rows: int  # in which integration came to a clear end
    tried: int
    starts: int
    endemic: bool  # whether endemic states were checked too
    widened: bool
    disagreed: int
    cycled: int


class Explanation(Struct, frozen=True):
    """The one changed value that would make most printed numbers agree."""

    parameter: str
    value: float
    explains: list[str]
    breaks: list[str]


class Facts(Struct, frozen=True, kw_only=True):
    """What ran. The methods paragraph is written from this."""

    methods: list[str] = []
    quantities: list[str] = []  # the output functions that were computed, such as "R0" and "peak"
    replicates: int | None = None  # of noisy paths
    atol: float | None = None

    source: SampleSource | None = None  # None if nothing was sampled
    samples: int = 0
    constraints: list[str] = []
    rejected_share: float = 0.0
    rejected_by: dict[str, int] = {}
    failed: int = 0  # rows in which any output failed
    failed_outputs: dict[str, int] = {}
    merged: dict[str, int] = {}  # rows of each output that were made equal to others, within numerical error
    stiff: int = 0  # rows that needed the stiff method
    p_r0_above_1: float | None = None

    sobol_samples: int | None = None  # the base size of the methods' own designs
    design_runs: dict[str, int] = {}  # by the name of the method
    runs: dict[str, int] = {}  # the same by its title, for people who read the file
    integrated_elasticities: list[str] = []  # outputs that were differentiated by the sensitivity equations
    self_check: SelfCheck | None = None
    explanation: Explanation | None = None
    scenarios: list[ScenarioRecord] = []

    def samples_of(self, output: str) -> int:
        """How many samples gave that output a value."""
        return self.samples - self.failed_outputs.get(output, 0)


class SavedDiagnostic(Struct, frozen=True):
    kind: str
    output: str
    count: int
    finding: str
    consequence: str
    remedy: str


class Look(Struct, frozen=True):
    """The choices that `sensitivity plot` can change."""

    labels: dict[str, str] = {}
    width: float | None = None  # in inches; None suits each figure
    height: float | None = None
    formats: tuple[str, ...] = ("pdf", "png", "svg")
    dpi: int = 300
    vertical: bool = False
    dummy: bool = False
    all: bool = False  # also the diagnostic figures that no warning calls for


class RunRecord(Struct, frozen=True, kw_only=True):
    name: str
    title: str
    source: str = ""  # the study's citation
    seed: int
    versions: dict[str, str]
    study: dict[str, Any] = {}  # the study file's TOML, with any changes from the command line
    rerunnable: bool = False
    parameters: list[ParameterRecord]
    outputs: list[OutputRecord]
    model: ModelRecord | None = None
    figures: list[DeclaredFigure] = []
    facts: Facts = Facts()
    look: Look = Look()
    warnings: list[str] = []
    diagnostics: list[SavedDiagnostic] = []  # the same warnings, in parts
    failures: list[str] = []  # those of the warnings that make the command exit with 1
    notes: list[str] = []

    @property
    def output_names(self) -> list[str]:
        return [output.name for output in self.outputs]

    @property
    def varied(self) -> list[ParameterRecord]:
        return [parameter for parameter in self.parameters if parameter.varied]
