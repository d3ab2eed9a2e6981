"""About the methods that need a design of their own. `what` names a method's results, such as "Sobol indices"."""

from collections.abc import Sequence

from ..design.salib import LEAST_BASE
from ..errors import listed
from .diagnostic import Diagnostic, Kind, left_out, note, share

_INSTEAD = "Use --methods prcc,pawn, which work on any sample."
_INSTEAD_FOR_RUNS = (
    "Use --methods prcc,pawn, which work on any runs, or start from sensitivity sample --design sobol."
)


def only_series(methods: Sequence[str], *, was_asked_for: bool) -> Diagnostic:
    remedy = "Add an output with one value, such as the last or the largest of a series."
    return left_out(
        "Only series have values", f"results of {listed(methods)}", remedy, was_asked_for=was_asked_for
    )


def correlated(what: str, pairs: int) -> Diagnostic:
    return _dependent("Some parameters are correlated", what, pairs)


def fractions(what: str, sets: int) -> Diagnostic:
    return _dependent("Some parameters are fractions that sum to one", what, sets)


def sample_rejected(what: str, rejected_share: float, rows: int, *, by_outputs_alone: bool) -> Diagnostic:
    which = "A constraint on the outputs" if by_outputs_alone else "A constraint"
    return _dependent(f"{which} rejects {100 * rejected_share:.1f} % of rows", what, rows)


def design_rejected(what: str, constraints: Sequence[str], rejected: int, rows: int) -> Diagnostic:
    broken = listed(f'"{text}"' for text in constraints)
    finding = f"{broken} rejects {share(rejected, rows, 'rows of the design')}"
    return _dependent(finding, what, rejected, f"Choose ranges that always meet it. Or: {_INSTEAD}")


def _dependent(finding: str, what: str, count: int, remedy: str = _INSTEAD) -> Diagnostic:
    consequence = f"there are no {what}, which need independent inputs"
    return Diagnostic(Kind.METHOD_LEFT_OUT, finding, consequence, remedy, count=count)


def base_rounded_up(asked: int, base: int) -> Diagnostic:
    return Diagnostic(
        Kind.DESIGN,
        f"The Sobol design's base size must be a power of two, and at least {LEAST_BASE}",
        f"{asked:,} was rounded up to {base:,}",
        f"Set sampling.sobol_samples = {base} to say so.",
        count=base,
    )


def constant_over_design(output: str, table: str, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.CONSTANT,
        f"{output} does not vary over the design, or part of it, behind {table}.csv",
        "its indices there are undefined",
        "Choose another output, or ranges over which it changes.",
        count=rows,
        output=output,
    )


def rough_indices(output: str, base: int, width: float) -> Diagnostic:
    return Diagnostic(
        Kind.ROUGH_INDICES,
        f"With a base size of {base:,} the widest Sobol interval of {output} spans {width:.2f}",
        "its indices are rough",
        "Raise sampling.sobol_samples; a skewed output needs many more.",
        count=base,
        output=output,
        remedy_without_study="Make a larger design, with sensitivity sample --design sobol --samples N.",
    )


def not_our_design(what: str, rows: int, *, was_asked_for: bool) -> Diagnostic:
    if not was_asked_for:
        return note(f"{what} need a design of their own. {_INSTEAD_FOR_RUNS}")
    finding = "These runs are not a Sobol design of ours"
    return Diagnostic(Kind.METHOD_LEFT_OUT, finding, f"there are no {what}", _INSTEAD_FOR_RUNS, count=rows)


def runs_lost(lost: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.METHOD_LEFT_OUT,
        f"{share(lost, rows, 'runs of the Sobol design')} are missing, changed or failed",
        "there are no Sobol indices, which need every run",
        "Complete them, with five significant digits in each input, or use --methods prcc,pawn.",
        count=lost,
    )


def not_finite(what: str, output: str, count: int, rows: int) -> Diagnostic:
    return Diagnostic(
        Kind.METHOD_LEFT_OUT,
        f"In {share(count, rows, 'runs of the Sobol design')} {output} is infinite, or lacks some times",
        f"there are no {what} for {output}, which need a finite value from every run",
        "Use its PRCCs, or give it a finite value there.",
        count=count,
        output=output,
    )


def independent_rows_used(rows: int) -> Diagnostic:
    return note(
        "The rows of a Sobol design repeat each other's values, "
        f"so all but the Sobol indices use its {rows:,} independent rows."
    )
