"""What the report opens with: for each output its value and interval, its main drivers, and its chart."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..model.names import canonical
from ..results.record import OutputRecord
from ..results.scenario_record import BASELINE
from ..results.tables import Tables
from . import notation
from .drivers import Driver, Ranking, Trust, Way, best_ranking
from .figures.picture import Picture
from .labels import Labels, label
from .narrative import central_range, some_names, summarised
from .numbers import MISSING, given, percent
from .presentation import Display, Presentation
from .rich import Math, Rich, as_latex, joined, spaced

AT_A_GLANCE = 3  # outputs; a run with more opens with a table of them all
UNFOLDED = 12  # outputs; the headlines of any more are put out of the way
_DRIVERS = 3
UP, DOWN = Math(r"\uparrow", "up", "↑"), Math(r"\downarrow", "down", "↓")
_TIE = Math(r"\;", " ", "&nbsp;")  # a space at which no line breaks
_ARROWS: dict[Way, Rich] = {
    Way.RAISES: UP,
    Way.LOWERS: DOWN,
    Way.RAISES_FIRST: [UP, DOWN],
    Way.LOWERS_FIRST: [DOWN, UP],
    Way.EITHER: Math(r"\updownarrow", "up and down", "↕"),
    Way.UNKNOWN: "",
}
# How far a direction holds, by the trust in the index that it was borrowed from.
_HOW_FAR: dict[Trust | None, str] = {Trust.LOCAL: " at the baseline", Trust.DOUBTFUL: " on the whole"}


@dataclass(frozen=True)
class Value:
    """An output's one number, and what is known around it."""

    number: Rich = ""  # empty if it has none
    where: Rich = ""  # what the number is, such as "at the baseline"
    interval: Rich = ""  # that holds 95 % of the samples
    remark: Rich = ""  # sentences
    varies: bool = False
    is_constant: bool = False
    is_partial: bool = False  # it failed in some samples
    time: float | None = None  # at which a series has that number


@dataclass(frozen=True)
class ShownDriver:
    name: Rich
    arrow: Rich
    effect: str  # such as "raises it"
    value: Rich
    size: float  # from 0 to 1
    way: Way


@dataclass(frozen=True)
class Headline:
    """One output at a glance."""

    output: str
    name: Rich
    unit: Rich
    definition: Rich  # empty if the name says it all
    value: Value
    scenarios: Rich  # a sentence on its value in each, if the study has any
    index: str  # by which the drivers are ranked
    drivers: list[ShownDriver]
    caveat: Rich  # sentences on the drivers, or on why there are none
    is_in_doubt: bool  # whether the index may have put the drivers in the wrong order
    chart: Picture | None
    warnings: list[int]  # the places, among the run's warnings, of those that are about it alone


def headlines(
    results: Tables, labels: Labels, shown: Sequence[Presentation], pictures: Sequence[Picture] = ()
) -> list[Headline]:
    """One for each output; none if no output was computed, as in a check of the claims."""
    record = results.record
    if not (record.facts.source or set(results.tables) - {"checks", "flows", "formulas"}):
        return []
    found = []
    for output in record.outputs:
        value = _value(results, output.name)
        ranking = best_ranking(results, output.name, labels, shown)
        if value.is_constant:
            ranking = None
        own = {picture.kind: picture for picture in pictures if picture.output == output.name}
        kinds = ["series", ranking.figure if ranking else "", "distribution"]
        found.append(
            Headline(
                output=output.name,
                name=labels(output.name),
                unit=label(output.unit) if output.unit else "",
                definition=definition(output, labels),
                value=value,
                scenarios=_in_scenarios(results.rows("scenarios", output.name), labels),
                index=ranking.index if ranking else "",
                drivers=[_shown(driver, labels) for driver in ranking.drivers[:_DRIVERS]] if ranking else [],
                caveat=_caveat(ranking, value, len(record.varied), labels),
                is_in_doubt=ranking is not None and ranking.trust in (Trust.DOUBTFUL, Trust.ROUGH),
                chart=next((own[kind] for kind in kinds if kind and kind in own), None),
                warnings=[i for i, told in enumerate(record.diagnostics) if told.output == output.name],
            )
        )
    return found


def definition(output: OutputRecord, labels: Labels) -> Rich:
    """Its expression, with the values that it sets. Nothing if that would only repeat its name."""
    if not output.expression:
        return ""
    formula = labels.formula(output.expression, is_large=True)
    name, typeset = (as_latex(rich).replace(" ", "") for rich in (labels(output.name), formula))
    if not output.changes and (name == typeset or canonical(output.expression) == canonical(output.name)):
        return ""
    return [formula, labels.changes(output.changes)]


def _value(results: Tables, output: str) -> Value:
    facts = results.record.facts
    if len(rows := results.rows("uncertainty", output)):
        value = _single_value(rows.iloc[0])
    elif len(rows := results.rows("series", output).dropna(subset="median")):
        value = _series_value(rows, facts.samples_of(output))
    elif output in facts.failed_outputs and not facts.samples_of(output):
        return Value(remark="It failed in every sample, so it has no results.")
    else:
        return Value(remark="" if facts.source else "It was not sampled.")
    if failed := facts.failed_outputs.get(output):
        left_out = f"It has no value in {failed:,} of the {facts.samples:,} samples, which are left out."
        return replace(value, remark=spaced(filter(None, [value.remark, left_out])), is_partial=True)
    return value


def _single_value(row: pd.Series) -> Value:
    has_baseline = np.isfinite(row.baseline)
    if pd.isna(row["median"]):
        return Value(given(row.baseline, 4), "at the baseline") if has_baseline else Value()
    if row.sd == 0:
        differs = has_baseline and not np.isclose(row.baseline, row["median"], rtol=1e-4, atol=0)
        remark: Rich = ["At the baseline it is ", given(row.baseline, 4), "."] if differs else ""
        return Value(given(row["median"], 4), "in every sample", remark=remark, is_constant=True)
    sentences: list[Rich] = [["The median is ", summarised(row, "median"), "."]] if has_baseline else []
    if row.get("p_above_1", np.nan) >= 0:
        sentences.append(f"It exceeds 1 in {percent(row.p_above_1, row.n)} of the samples.")
    number = given(row.baseline, 4) if has_baseline else summarised(row, "median")
    where = "at the baseline" if has_baseline else "(the median)"
    return Value(number, where, central_range(row), spaced(sentences), varies=True)


def _series_value(rows: pd.DataFrame, samples: int) -> Value:
    """A series has no one value, so it is given where the samples differ most."""
    if not (rows.sd > 0).any():
        number = given(rows["median"].iloc[-1], 4)
        return Value(number, "at the end, in every sample", is_constant=True, time=rows.time.iloc[-1])
    row = rows.assign(n=samples).iloc[int(np.argmax((rows["q97.5"] - rows["q2.5"]).fillna(0)))]
    has_baseline = np.isfinite(row.baseline)
    number = given(row.baseline, 4) if has_baseline else summarised(row, "median")
    where = ["at time ", given(row.time, 4), ", at the baseline" if has_baseline else " (the median)"]
    remark = "That is the time at which it is least certain."
    return Value(number, where, central_range(row), remark, varies=True, time=row.time)


def _in_scenarios(rows: pd.DataFrame, labels: Labels) -> Rich:
    if not len(rows) or rows.baseline.isna().all():
        return ""
    values = [
        [
            given(row.baseline, 4) if np.isfinite(row.baseline) else "undefined",
            " in “",
            labels.setting(row.scenario),
            "”",
        ]
        for row in rows.itertuples()
        if row.scenario != BASELINE
    ]
    return ["At each scenario's own values it is ", joined(values), "."]


def _shown(driver: Driver, labels: Labels) -> ShownDriver:
    effect = f"{driver.way}{_HOW_FAR.get(driver.way_from, '')}"
    name = labels.described(driver.parameter)
    return ShownDriver(name, _ARROWS[driver.way], effect, driver.value, driver.size, driver.way)


def _caveat(ranking: Ranking | None, value: Value, varied: int, labels: Labels) -> Rich:
    if not ranking:
        if value.varies:
            return "No method that ran could rank the parameters for it."
        return "No parameter moves it within these ranges." if value.is_constant else ""
    sentences: list[Rich] = []
    other = "other " if ranking.drivers else ""
    if ranking.trust is Trust.LOCAL:
        if not ranking.drivers:
            sentences.append("No parameter moves it at the baseline.")
    elif len(ranking.drivers) < min(_DRIVERS, varied):
        sentences.append(f"By {ranking.index}, no {other}parameter's effect can be told from chance.")
    if ranking.not_monotone:
        bent = some_names(ranking.not_monotone, labels)
        sentences.append(["It is not monotone in ", bent, ", whose importance this index understates."])
    elif ranking.trust is Trust.DOUBTFUL:
        sentences.append("This index explains little of its variation, so it may miss a driver.")
    elif ranking.trust is Trust.ROUGH:
        sentences.append("The intervals of this index are too wide to settle the order.")
    if any(driver.way is Way.UNKNOWN for driver in ranking.drivers[:_DRIVERS]):
        sentences.append("This index has no sign, so it gives no direction.")
    return spaced(sentences)


def key(results: Tables, found: Sequence[Headline]) -> Rich:
    """The meaning of the symbols in the outputs' definitions."""
    defined = {headline.output for headline in found if headline.definition}
    return notation.key(output.expression for output in results.record.outputs if output.name in defined)


def table(found: Sequence[Headline]) -> Display:
    """A row for each output, for a run that has too many to see at once."""
    rows: list[list[Rich]] = []
    for headline in found:
        value = headline.value
        name = [headline.name, " (", headline.unit, ")"] if headline.unit else headline.name
        when = [" at time ", given(value.time, 4)] if value.time is not None else ""
        rows.append(
            [
                [name, when, ", where it has a value" if value.is_partial else ""],
                value.number or MISSING,
                value.interval or MISSING,
                _drivers_cell(headline),
            ]
        )
    caption: list[Rich] = ["Each output at the baseline, or its median if it has no baseline."]
    ways = {driver.way for headline in found for driver in headline.drivers} - {Way.UNKNOWN}
    if ways:
        meanings = [[_ARROWS[way], _TIE, str(way)] for way in Way if way in ways]
        caption += [" The arrows show what a rise in a driver does: ", joined(meanings, "; ", "; "), "."]
    return Display(caption, ["Output", "Value", "95 % of samples", "Main drivers"], rows, "lrrl")


def _drivers_cell(headline: Headline) -> Rich:
    if headline.drivers:
        named = ([driver.arrow, _TIE if driver.arrow else "", driver.name] for driver in headline.drivers)
        return [joined(named, "; ", "; "), " (in doubt; see below)" if headline.is_in_doubt else ""]
    if headline.value.is_constant:
        return "none: it is constant"
    if headline.index:
        return "none that can be shown"
    return MISSING if headline.value.number else "it has no value"
