"""About runs of the model that gave no value. `causes` holds the sentence of each failed run's status."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from ..errors import RunError, listed
from ..estimate.stretches import Stretch
from .diagnostic import Diagnostic, Kind, share
from .subject import Subject

_SEE_TABLE = "failures.csv shows where they lie."


def everything_failed(rows: int, causes: Iterable[str]) -> RunError:
    return RunError(
        f"All {rows:,} samples failed: {_commonest(causes)}.\n"
        "Check the equations and the ranges; sensitivity describe shows the baseline."
    )


def at_baseline(subject: Subject, cause: str) -> Diagnostic:
    return Diagnostic(
        Kind.FAILED_RUNS,
        f"The model fails{subject.after('for')} at the baseline ({cause})",
        f"there are no baseline values{subject.after('of')}",
        "Check the parameters' values.",
        output=subject.output,
    )


def in_every_sample(subject: Subject, rows: int, causes: Iterable[str]) -> Diagnostic:
    return Diagnostic(
        Kind.FAILED_RUNS,
        f"All {rows:,} samples failed{subject.after('for')}: {_commonest(causes)}",
        f"there are no results{subject.after('for')}",
        "The other outputs are not affected. Correct what fails, or leave it out.",
        count=rows,
        output=subject.output,
    )


def in_some_samples(
    subject: Subject, rows: int, causes: Sequence[str], places: Mapping[str, Sequence[Stretch]]
) -> Diagnostic:
    """`places` gives, for the parameters that mark out the failures, the stretches in which they lie."""
    if places:
        where = listed(_place(name, stretches) for name, stretches in places.items())
        remedy = f"They lie where {where}; narrow the ranges or add a constraint."
    else:
        remedy = "No one parameter marks them out; samples.csv has each row's cause."
    return Diagnostic(
        Kind.FAILED_RUNS,
        f"{share(len(causes), rows)} failed{subject.after('for')}: {_commonest(causes)}",
        f"the results{subject.after('for')} describe the other {rows - len(causes):,} only",
        remedy,
        count=len(causes),
        output=subject.output,
        remedy_without_study=_SEE_TABLE,
    )


def in_design(subject: Subject, what: str, rows: int, causes: Sequence[str]) -> Diagnostic:
    cause = Counter(causes).most_common(1)[0][0]
    return Diagnostic(
        Kind.METHOD_LEFT_OUT,
        f"{share(len(causes), rows, 'runs of the design')} failed{subject.after('for')} ({cause})",
        f"there are no {what}{subject.after('for')}, which need every run",
        "Narrow the ranges. Or: Use --methods prcc,pawn, which work on any sample.",
        count=len(causes),
        output=subject.output,
        remedy_without_study="Complete them, or use --methods prcc,pawn.",
    )


def _commonest(causes: Iterable[str]) -> str:
    return listed((f"{cause} ({count:,})" for cause, count in Counter(causes).most_common()), 3)


def _place(name: str, stretches: Sequence[Stretch]) -> str:
    low, high = stretches[0].at_low_end, stretches[-1].at_high_end
    if len(stretches) == 2 and low and high:
        where = "at both ends of its range"
    elif len(stretches) > 1:
        where = "in separate stretches"
    elif low or high:
        where = "low" if low else "high"
    else:
        where = "in the middle of its range"
    return f"{name} is {where} ({listed(map(_span, stretches), 4)})"


def _span(stretch: Stretch) -> str:
    if stretch.least == stretch.most:
        return f"{stretch.least:.3g}"
    return f"{stretch.least:.3g} to {stretch.most:.3g}"
