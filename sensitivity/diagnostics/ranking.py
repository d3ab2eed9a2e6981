"""About whether a ranking by partial correlation or regression can be made, and believed."""

from collections.abc import Sequence

from ..errors import listed
from .diagnostic import Diagnostic, Kind, note
from .subject import Subject


def too_few_rows(subject: Subject, what: str, rows: int, inputs: int, needed: int) -> Diagnostic:
    return Diagnostic(
        Kind.SAMPLE_SIZE,
        f"Only {rows} samples succeeded{subject.after('for')}, and {inputs} parameters need {needed}",
        f"there are no {what}{subject.after('of')}",
        "Draw more samples.",
        count=rows,
        output=subject.output,
    )


def collinear(subject: Subject, what: str, parameters: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        Kind.COLLINEAR,
        f"Among the samples used{subject.after('for')}, {listed(parameters)} cannot be told apart or never change",
        f"there are no {what}{subject.after('of')}",
        "Fix one of them, or relax the constraints.",
        count=len(parameters),
        output=subject.output,
    )


def undefined_at_times(output: str, undefined: Sequence[float], times: int) -> Diagnostic:
    if len(undefined) < 4:
        when = f"t = {listed(f'{time:g}' for time in undefined)}"
    else:
        when = f"{len(undefined)} of its {times} times"
    return Diagnostic(
        Kind.CONSTANT,
        f"{output} does not vary, or follows one parameter exactly, at {when}",
        "indices there are undefined",
        "That is expected at a fixed start, and once every sample has settled alike.",
        count=len(undefined),
        output=output,
    )


def exact_fit(output: str, deciding: Sequence[str], others: int) -> Diagnostic:
    return Diagnostic(
        Kind.EXACT_FIT,
        f"The order of {output} is set entirely by {listed(deciding)}",
        "the other parameters' PRCCs are undefined",
        "They have no effect on it that this sample can show.",
        count=others,
        output=output,
    )


def not_monotone(
    output: str, parameter: str, *, lost_share: float, prcc: float, rows: int, sobol_applies: bool
) -> Diagnostic:
    return Diagnostic(
        Kind.MONOTONICITY,
        f"{output} is not monotone in {parameter} ({100 * lost_share:.0f} % of its rank variance, over {rows:,} samples)",
        f"the PRCC of {prcc:.2f} understates how much {parameter} matters",
        f"Use {_other_index(sobol_applies)} instead; the scatter and residual figures show the shape.",
        count=rows,
        output=output,
    )


def poor_fit(output: str, explained: float, rows: int, *, sobol_applies: bool) -> Diagnostic:
    return Diagnostic(
        Kind.POOR_FIT,
        f"Monotone effects account for only {100 * max(explained, 0):.0f} % of the rank variance of {output}, over {rows:,} samples",
        "its PRCCs miss interactions, noise or an input that is not listed",
        f"For each parameter, compare {_other_index(sobol_applies)}.",
        count=rows,
        output=output,
    )


def _other_index(sobol_applies: bool) -> str:
    return "its Sobol index" if sobol_applies else "--methods pawn"


def wide_intervals(subject: Subject, rows: int, width: float, needed: float, aim: float) -> Diagnostic:
    """`needed` rows would narrow the widest interval to `aim`."""
    return Diagnostic(
        Kind.SAMPLE_SIZE,
        f"With {rows:,} samples the widest PRCC interval{subject.after('of')} spans {width:.2f}",
        "the order of parameters with similar PRCCs is not settled",
        f"About {float(f'{needed:.2g}'):,.0f} samples would bring it to {aim:g}.",
        count=rows,
        output=subject.output,
    )


def spread_left_out(subject: Subject, spread: float) -> Diagnostic:
    return note(
        f"The ranking{subject.after('for')} at ±{100 * spread:g} % is left out: "
        "too few rows there meet the constraints and succeed."
    )


def cost_of_spreads(rows: int) -> Diagnostic:
    return note(
        f'The ranking at other spreads took {rows:,} more rows; sampling={{"spreads": []}} saves them.'
    )
