"""About scenarios."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..errors import listed
from .diagnostic import Diagnostic, Kind, share
from .subject import Subject

# The remedies for these name constraints on outputs, tables or methods, which serve only the study itself.
_WITHOUT_REMEDY = (Kind.CONSTANT, Kind.TIES, Kind.MONOTONICITY, Kind.POOR_FIT)


def within(scenarios: Sequence[str], told: Diagnostic) -> Diagnostic:
    """Something that was noticed in the first of the scenarios, and in much the same way in any others.

    It names no output, so that it is not held against the study's.
    """
    first, *others = (f'"{name}"' for name in scenarios)
    where = f"Scenario {first} (and likewise {listed(others, 20)})" if others else f"Scenario {first}"
    remedy = "" if told.kind in _WITHOUT_REMEDY else told.remedy
    return replace(told, finding=f"{where}: {told.finding}", remedy=remedy, output="")


def rows_left_out(count: int, rows: int, constraint: str) -> Diagnostic:
    """`constraint` is the one that is broken most often."""
    consequence = f"its results and differences describe the other {rows - count:,} only"
    return Diagnostic(
        Kind.CONSTRAINTS,
        f'{share(count, rows)} break the constraints, most of them "{constraint}"',
        consequence if count < rows else "it has no results",
        "Choose entries for it that meet them, or relax them.",
        count=count,
    )


def failed(subject: Subject, rows: int, causes: Sequence[str]) -> Diagnostic:
    """`causes` holds the sentence of each failed row's status."""
    commonest = listed((f"{cause} ({count:,})" for cause, count in Counter(causes).most_common()), 3)
    finding = f"{share(len(causes), rows)} failed{subject.after('for')}: {commonest}"
    if len(causes) == rows:
        consequence, remedy = f"it has no results{subject.after('for')}", ""
    else:
        consequence = (
            f"its results{subject.after('for')} describe the other {rows - len(causes):,} only, "
            "and its differences only the samples that have a value on both sides"
        )
        remedy = "Report that with them, or narrow its ranges."
    return Diagnostic(Kind.FAILED_RUNS, finding, consequence, remedy, count=len(causes))


def other_times() -> Diagnostic:
    return Diagnostic(
        Kind.INPUT,
        "it changes time.end",
        "its series have other times than the study's, and no differences",
        "To compare them time by time, give time.end a number.",
    )
