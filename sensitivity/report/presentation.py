"""How a method's results are shown. Each method declares one Presentation, and the report does the rest."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pandas as pd

from ..results.tables import Tables
from .labels import Labels
from .rich import Rich

if TYPE_CHECKING:
    from .figures.canvas import Canvas

DIAGRAM = "diagram"  # the kind of the flow diagram's figure


class Place(IntEnum):
    """Where in the report a table or a figure stands, and so for which outputs a figure is drawn."""

    MAIN = auto()
    DISTRIBUTIONS = auto()
    OVER_TIME = auto()
    SHAPE = auto()  # only for an output whose shape has had a warning
    ROBUSTNESS = auto()  # only for the first few outputs
    ON_REQUEST = auto()  # only with `plot --all`, which also lifts the two limits above


@dataclass(frozen=True)
class OutputRows:
    """One output's rows of a table, with all that is needed to show them."""

    table: pd.DataFrame
    output: str
    results: Tables
    labels: Labels

    @property
    def name(self) -> Rich:
        """The output, as it is shown."""
        return self.labels(self.output)


@dataclass(frozen=True)
class Display:
    """A table as people read it: labelled, sorted and rounded. LaTeX, HTML and the console all show these."""

    caption: Rich
    head: Sequence[Rich]
    rows: Sequence[Sequence[Rich]]
    align: str  # l or r, for each column


ConsoleColumns = Mapping[str, Mapping[str, Rich]]  # by heading, a cell for each parameter, the largest first


@dataclass(frozen=True)
class TableKind:
    """A table that a method adds rows to. It is saved as <name>.csv, and has a column `output`."""

    name: str
    column: str = ""  # an output's rows are shown only if this column has a value
    display: Callable[[OutputRows], Display] | None = None  # for LaTeX and HTML
    console: Callable[[pd.DataFrame], ConsoleColumns] | None = None  # for the summary of a run
    place: Place = Place.MAIN


class DrawOutput(Protocol):
    def __call__(self, canvas: "Canvas", output: str) -> None: ...


@dataclass(frozen=True)
class FigureKind:
    """A figure of one output, saved as figures/<stem>_<output> if `column` of `table` has a value for it.

    In `caption`, {output} stands for the output, {n} for its number of samples, and {shown} for how many of
    those a scatter plot shows. `draw` is sent to other processes, so it must not be a lambda.
    """

    stem: str
    table: str
    column: str
    draw: DrawOutput
    caption: str
    place: Place = Place.MAIN
    has_bars: bool = True  # one for each parameter, so that a crowded figure leaves out the smallest
    can_draw: Callable[[OutputRows], bool] | None = None  # any further condition
    remark: Callable[[OutputRows], Rich] | None = None  # more for the caption


@dataclass(frozen=True)
class FigurePlan:
    """One figure of a run, yet to be drawn."""

    stem: str
    caption: Rich
    draw: Callable[["Canvas"], None]
    place: Place = Place.MAIN
    kind: str = ""  # the stem of its FigureKind, if it has one
    output: str = ""  # the one output that it is about, if there is one


@dataclass(frozen=True)
class Presentation:
    """Every part is optional, and is asked of any results, so it yields nothing if its method did not run."""

    tables: Sequence[TableKind] = ()
    figures: Sequence[FigureKind] = ()
    overview: Callable[[Tables, Labels], FigurePlan | None] | None = None  # a figure of several outputs
    findings: Callable[[Tables, str, Labels], Iterable[Rich]] | None = None  # sentences about one output
    methods: Callable[[Tables, Labels], Iterable[Rich]] | None = None  # sentences of the methods paragraph


def by_size(table: pd.DataFrame, column: str) -> pd.DataFrame:
    """The rows, largest in size first, and the undefined last."""
    return table.iloc[np.argsort(-table[column].abs().to_numpy(dtype=float), kind="stable")]


def console_column(table: pd.DataFrame, column: str, show: Callable[[float], Rich]) -> dict[str, Rich]:
    """A cell for each parameter that has a value in `column`, the largest first."""
    rows = by_size(table.dropna(subset=column), column)
    return {name: show(value) for name, value in zip(rows.parameter, rows[column], strict=True)}
