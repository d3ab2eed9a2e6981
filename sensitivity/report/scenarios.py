"""How scenarios are shown: their tables, their sentences, and the list of their figures."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from ..errors import counted
from ..estimate.precision import quantile_error
from ..results.scenario_record import BASELINE, Change, Pairs, ScenarioRecord
from ..results.tables import Tables
from .figures import scenarios as figures
from .figures.categories import crowding_remark
from .labels import Labels, label
from .narrative import SIGNIFICANCE, central_range, summarised
from .numbers import MISSING, estimate, given, percent, within
from .presentation import Display, FigureKind, FigurePlan, OutputRows, Place, Presentation, TableKind, by_size
from .rich import Rich, as_plain, filled, joined

_PRCC_PANELS = 4  # outputs in the overview; any others get a figure each
_MOST_COLUMNS = 6  # scenarios side by side in a table; with more, each is a row
_HEADINGS_ROOM = 70  # characters; longer headings go into the caption
_OUTCOMES = (
    "Left: the median (point), the central 50 % (thick line) and the central 95 % (thin line) of the samples. "
    "Right: the mean and the central 95 % of the paired differences from the baseline scenario."
)
_BANDS = (
    "Left: the median and the central 95 % of the samples. "
    "Right: the mean and the central 95 % of the paired differences from the baseline scenario."
)
_UNSAMPLED = "Left: the value. Right: its difference from the baseline scenario."
_PRCCS = "Lines are 95 % intervals. A parameter has no mark in a scenario that fixes it."


def _change(change: Change, labels: Labels) -> Rich:
    distribution = f" ({change.distribution})" if change.distribution else ""
    return [labels(change.name), f" = {change.value}{distribution}"]


def _quoted(name: str) -> Rich:
    return ["“", label(name), "”"]


def definitions(scenarios: Sequence[ScenarioRecord], labels: Labels) -> Iterator[Rich]:
    """A sentence for each scenario, on what it changes."""
    for scenario in scenarios:
        changes = joined(_change(change, labels) for change in scenario.changes)
        yield ["The scenario ", _quoted(scenario.name), " has ", changes, "."]


def _pairs(results: Tables, scenario: str, output: str) -> Pairs | None:
    return next(
        (own.pairs.get(output) for own in results.record.facts.scenarios if own.name == scenario), None
    )


def _differences(row: pd.Series, pairs: Pairs | None) -> tuple[Rich, Rich]:
    """The mean difference and the central 95 %, rounded to their sampling error, and to two digits at least."""
    if not (pairs and pairs.count):
        return given(row.difference, 4), MISSING
    error = quantile_error((row.difference_high - row.difference_low) / 4, pairs.count)
    mean, low, high = (
        within(value, min(error, abs(value) / 10), 4)
        for value in (row.difference, row.difference_low, row.difference_high)
    )
    return mean, [low, " to ", high]


def _display(found: OutputRows) -> Display:
    rows, is_sampled = [], figures.rows_drawn(found.results) > 0
    for _, row in found.table.iterrows():
        spread = central_range(row) if row.n else MISSING
        difference, interval = _differences(row, _pairs(found.results, row.scenario, found.output))
        if row.scenario == BASELINE:
            difference = interval = ""
        name, value = found.labels.setting(row.scenario), given(row.baseline, 4)
        median = summarised(row, "median") if row.n else MISSING
        rows.append(
            [name, value, median, spread, difference, interval] if is_sampled else [name, value, difference]
        )
    caption: list[Rich] = ["The value of ", found.labels.with_unit(found.output), " in each scenario"]
    if not is_sampled:
        return Display([caption, "."], ["Scenario", "Value", "Difference"], rows, "lrr")
    caption.append(
        ", at its own baseline values and over the samples. The last two columns give the mean and the "
        "central 95 % of the paired differences from the baseline scenario."
    )
    head = ["Scenario", "Value", "Median", "Central 95 %", "Difference", "Central 95 %"]
    if (found.table.n < figures.rows_drawn(found.results)).any():
        head += ["Samples", "Pairs"]
        for cells, row in zip(rows, found.table.itertuples(), strict=True):
            pairs = _pairs(found.results, row.scenario, found.output)
            cells += [f"{row.n:,}", f"{pairs.count:,}" if pairs else ""]
    return Display(caption, head, rows, "l" + "r" * (len(head) - 1))


def _prcc_display(found: OutputRows) -> Display:
    table, labels = found.table, found.labels
    cells = {
        (row.parameter, row.scenario): estimate(row.prcc, row.ci_low, row.ci_high)[0]
        for row in table.itertuples()
    }
    parameters, scenarios = figures.parameter_order(table), list(table.scenario.unique())
    grid = [[cells.get((name, scenario), "fixed") for scenario in scenarios] for name in parameters]
    down, across, corner = list(map(labels, parameters)), list(map(labels.setting, scenarios)), "Parameter"
    if len(scenarios) > max(_MOST_COLUMNS, len(parameters)):
        down, across, corner = across, down, "Scenario"
        grid = [list(column) for column in zip(*grid, strict=True)]
    caption = ["Partial rank correlation coefficients of ", found.name, " in each scenario."]
    if sum(len(as_plain(head)) + 3 for head in across) > _HEADINGS_ROOM:
        numbers = [f"({number})" for number in range(1, len(across) + 1)]
        key = joined([number, " ", head] for number, head in zip(numbers, across, strict=True))
        caption, across = [*caption, " The columns are ", key, "."], list(numbers)
    rows = [[name, *own] for name, own in zip(down, grid, strict=True)]
    return Display(caption, [corner, *across], rows, "l" + "r" * len(across))


def _findings(results: Tables, output: str, labels: Labels) -> Iterator[Rich]:
    samples = figures.rows_drawn(results)
    for _, row in results.rows("scenarios", output).iterrows():
        if row.scenario != BASELINE:
            pairs = _pairs(results, row.scenario, output)
            yield [
                "In the scenario ",
                _quoted(row.scenario),
                " ",
                _comparison(row, pairs, labels(output), samples),
                ".",
            ]
    yield from _drivers(results.rows("prcc_scenarios", output), labels)


def _comparison(row: pd.Series, pairs: Pairs | None, name: Rich, samples: int) -> Rich:
    difference, interval = _differences(row, pairs)
    if not pairs:
        if not np.isfinite(row.baseline):
            return [name, " has no value"]
        change = [", a difference of ", difference] if np.isfinite(row.difference) else ""
        return [name, " is ", given(row.baseline, 4), change]
    if not row.n:
        return [name, " has no value in any sample"]
    median = ["the median of ", name, " is ", summarised(row, "median")]
    if row.n < samples:
        median.append(f" in the {row.n:,} samples that have a value")
    if not pairs.count:
        return [median, "; no sample has a value in the baseline scenario too"]
    if not (pairs.higher or pairs.lower):
        return [name, f" is the same as in the baseline scenario in all {pairs.count:,} pairs of samples"]
    count, way = max((pairs.higher, "higher"), (pairs.lower, "lower"))
    return filled(
        "{median}: it is {way} than in the baseline scenario in {share} {count} pairs of samples. The mean "
        "difference is {difference} (central 95 %: {interval})",
        median=median,
        way=way,
        share="all" if count == pairs.count else f"{percent(count / pairs.count, pairs.count)} of",
        count=f"{pairs.count:,}",
        difference=difference,
        interval=interval,
    )


def _drivers(table: pd.DataFrame, labels: Labels) -> Iterator[Rich]:
    """Whether the parameter with the largest PRCC stays on top. One that the sample cannot rank lower does."""
    if not len(table):
        return
    ranked = {
        scenario: by_size(rows, "prcc")
        for scenario, rows in table[table.p_holm < SIGNIFICANCE].groupby("scenario", sort=False)
    }
    if BASELINE not in ranked or len(ranked) < 2:
        return
    leader, overtaken = ranked.pop(BASELINE).parameter.iloc[0], []
    for scenario, rows in ranked.items():
        top, own = rows.iloc[0], rows[rows.parameter == leader]
        reach = np.maximum(own.ci_low.abs(), own.ci_high.abs())
        if top.parameter != leader and not (reach >= min(abs(top.ci_low), abs(top.ci_high))).any():
            overtaken.append([labels.described(top.parameter), " in ", _quoted(scenario)])
    if overtaken:
        yield [
            "In place of ",
            labels.described(leader),
            ", the largest PRCC is that of ",
            joined(overtaken),
            ".",
        ]
    else:
        yield ["In no scenario is any PRCC clearly larger than that of ", labels.described(leader), "."]


def _methods(results: Tables, labels: Labels) -> Iterator[Rich]:
    facts = results.record.facts
    if not facts.scenarios:
        return
    compared = f"We compared {counted(len(facts.scenarios), 'scenario')} with this baseline scenario"
    if figures.rows_drawn(results):
        yield (
            f"{compared} by repeating the sample at the same quantiles of each parameter's distribution, and "
            "give the mean and the central 95 % of the paired differences."
        )
    else:
        yield f"{compared}."
    yield from definitions(facts.scenarios, labels)
    if facts.rejected_share:
        yield "The rows are those that met the constraints in the baseline scenario."
    for scenario in facts.scenarios:
        if scenario.left_out:
            left_out = f"{scenario.left_out:,} of {scenario.samples:,} rows"
            yield [
                "In ",
                _quoted(scenario.name),
                f", {left_out} broke a constraint on the parameters and were left out.",
            ]


def _drawable(results: Tables, table: str, column: str) -> list[str]:
    """The outputs that have a value in that column."""
    rows = results.table(table)
    return list(rows.dropna(subset=column).output.unique()) if len(rows) else []


def _in_outcomes(results: Tables) -> list[str]:
    found = {*_drawable(results, "scenarios", "median"), *_drawable(results, "scenarios", "baseline")}
    return [name for name in results.record.output_names if name in found]


def _in_prccs(results: Tables) -> list[str]:
    found = _drawable(results, "prcc_scenarios", "prcc")
    return [name for name in results.record.output_names if name in found]


def _panels(outputs: Sequence[str], labels: Labels) -> Rich:
    if len(outputs) == 1:
        return labels(outputs[0])
    return joined(
        [f"({letter}) ", labels(name)] for letter, name in zip(figures.LETTERS, outputs, strict=False)
    )


def _how_drawn(results: Tables) -> str:
    return _OUTCOMES if figures.rows_drawn(results) else _UNSAMPLED


def _crowding(results: Tables) -> str:
    is_crowded = len(results.record.facts.scenarios) >= figures.MOST_SCENARIOS
    return f" Only the first {figures.MOST_SCENARIOS} scenarios are shown." if is_crowded else ""


def _outcomes(results: Tables, labels: Labels) -> FigurePlan | None:
    outputs = _first_outcomes(results, labels)
    if not outputs:
        return None
    caption = ["The value of ", _panels(outputs, labels), " in each scenario. ", _how_drawn(results)]
    return FigurePlan("scenarios", caption, partial(figures.outcomes, outputs=outputs))


def _first_outcomes(results: Tables, labels: Labels) -> list[str]:
    """Those of the overview. Any others get a figure each."""
    return _in_outcomes(results)[: figures.outcomes_on_a_page(results, labels)]


def _is_later_outcome(found: OutputRows) -> bool:
    first = _first_outcomes(found.results, found.labels)
    return found.output in _in_outcomes(found.results) and found.output not in first


def _first_prccs(results: Tables) -> list[str]:
    return _in_prccs(results)[:_PRCC_PANELS]


def _prccs(results: Tables, labels: Labels) -> FigurePlan | None:
    outputs = _first_prccs(results)
    if not outputs:
        return None
    caption = ["Partial rank correlation coefficients of ", _panels(outputs, labels), " in each scenario. "]
    remarks = [_PRCCS, _crowding(results), crowding_remark(results)]
    return FigurePlan("prcc_scenarios", [caption, remarks], partial(figures.prccs, outputs=outputs))


OUTCOMES = Presentation(
    tables=[TableKind("scenarios", "difference", _display), TableKind("series_scenarios")],
    figures=[
        FigureKind(
            "scenarios",
            "scenarios",
            "difference",
            figures.one_outcome,
            "The value of {output} in each scenario. ",
            has_bars=False,
            can_draw=_is_later_outcome,
            remark=lambda found: _how_drawn(found.results),
        ),
        FigureKind(
            "series_scenarios",
            "series_scenarios",
            "difference",
            figures.over_time,
            "The value of {output} over time in each scenario. ",
            Place.OVER_TIME,
            has_bars=False,
            remark=lambda found: [
                _BANDS if figures.rows_drawn(found.results) else _UNSAMPLED,
                _crowding(found.results),
            ],
        ),
    ],
    overview=_outcomes,
    findings=_findings,
    methods=_methods,
)
PRCCS = Presentation(
    tables=[TableKind("prcc_scenarios", "prcc", _prcc_display)],
    figures=[
        FigureKind(
            "prcc_scenarios",
            "prcc_scenarios",
            "prcc",
            figures.prccs_of_one,
            "Partial rank correlation coefficients of {output} in each scenario. " + _PRCCS,
            can_draw=lambda found: found.output not in _first_prccs(found.results),
            remark=lambda found: _crowding(found.results),
        )
    ],
    overview=_prccs,
)
