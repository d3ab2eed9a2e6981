"""The parameters that most move an output, by the best of the methods that ran."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum, StrEnum, auto

import pandas as pd

from ..results.tables import Tables
from .labels import Labels
from .numbers import estimate, fixed
from .presentation import OutputRows, Presentation, TableKind, by_size
from .rich import Rich

_LEAST_SHARE = 0.001  # of the variance; an interval can exclude zero around mere rounding error
_ROUGH = 0.4  # the width of a total index's interval


class Way(StrEnum):
    """What a rise in a parameter does to an output."""

    RAISES = "raises it"
    LOWERS = "lowers it"
    RAISES_FIRST = "raises it, then lowers it"  # as time passes
    LOWERS_FIRST = "lowers it, then raises it"
    EITHER = "moves it both ways"
    UNKNOWN = ""

    @classmethod
    def of(cls, effect: float) -> "Way":
        return cls.RAISES if effect > 0 else cls.LOWERS


class Trust(IntEnum):
    """How well an index ranks the parameters of one output. The best comes first."""

    SOUND = auto()
    DOUBTFUL = auto()  # the output does not have the shape that the index assumes
    ROUGH = auto()  # its intervals are too wide to settle the order
    COARSE = auto()  # it ranks groups of parameters
    LOCAL = auto()  # it describes the baseline, and not the ranges


@dataclass(frozen=True)
class Driver:
    parameter: str
    size: float  # from 0 to 1, for the length of a bar
    value: Rich  # of the index
    way: Way = Way.UNKNOWN
    way_from: Trust | None = None  # that of another index, if the direction is borrowed from one


@dataclass(frozen=True)
class Ranking:
    """What one method says of one output."""

    index: str  # as in "ranked by PRCC"
    drivers: Sequence[Driver]  # only those whose effect it can show, the largest first
    figure: str  # the kind of figure that shows the index
    trust: Trust = Trust.SOUND
    not_monotone: Sequence[str] = ()  # the parameters that it found to move the output both ways


@dataclass(frozen=True, kw_only=True)
class RankingTable(TableKind):
    """A table that can name an output's main drivers. `rank` gives None where its index is undefined."""

    rank: Callable[[OutputRows], Ranking | None]


def best_ranking(
    results: Tables, output: str, labels: Labels, shown: Sequence[Presentation]
) -> Ranking | None:
    """That of the first method among the most trusted. An index without a sign borrows another's directions."""
    rankings = []
    for kind in (kind for method in shown for kind in method.tables if isinstance(kind, RankingTable)):
        rows = results.rows(kind.name, output)
        if len(rows) and (ranking := kind.rank(OutputRows(rows, output, results, labels))):
            rankings.append(ranking)
    if not rankings:
        return None
    rankings.sort(key=lambda ranking: ranking.trust)
    best = rankings[0]
    return replace(best, drivers=[_with_way(driver, rankings) for driver in best.drivers])


def _with_way(driver: Driver, rankings: Sequence[Ranking]) -> Driver:
    if any(driver.parameter in ranking.not_monotone for ranking in rankings):
        return replace(driver, way=Way.EITHER)
    for ranking in rankings:
        for other in ranking.drivers:
            if other.parameter == driver.parameter and other.way is not Way.UNKNOWN:
                return replace(driver, way=other.way, way_from=None if other is driver else ranking.trust)
    return driver


def by_variance(found: OutputRows, index: str, figure: str) -> Ranking | None:
    """By the total indices of a table with the columns of sobol.csv."""
    table = by_size(found.table.dropna(subset="ST"), "ST")
    if not len(table):
        return None
    drivers = [
        Driver(row.parameter, min(row.ST, 1), estimate(row.ST, row.ST_low, row.ST_high)[0])
        for row in table[(table.ST_low > 0) & (table.ST > _LEAST_SHARE)].itertuples()
    ]
    is_rough = (table.ST_high - table.ST_low).max() > _ROUGH
    return Ranking(index, drivers, figure, Trust.ROUGH if is_rough else Trust.SOUND)


def over_time(table: pd.DataFrame, column: str, is_clear: pd.Series, *, is_signed: bool) -> list[Driver]:
    """By the mean size of an index over time. `is_clear` marks the rows in which it can be told from chance."""
    sizes = table[column].abs().groupby(table.parameter, sort=False).mean()
    drivers = []
    for name, size in sizes[sizes > _LEAST_SHARE].sort_values(ascending=False, kind="stable").items():
        clear = table[is_clear & (table.parameter == name)].sort_values("time")[column]
        if len(clear):
            way = _way_over_time(clear > 0) if is_signed else Way.UNKNOWN
            drivers.append(Driver(name, min(size, 1), fixed(size, 2), way))
    return drivers


def _way_over_time(is_positive: pd.Series) -> Way:
    turns, first = int((is_positive != is_positive.shift()).sum()) - 1, is_positive.iloc[0]
    if turns == 0:
        return Way.RAISES if first else Way.LOWERS
    if turns == 1:
        return Way.RAISES_FIRST if first else Way.LOWERS_FIRST
    return Way.EITHER
