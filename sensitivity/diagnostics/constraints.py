"""About what a study's constraints did to its sample."""

from collections.abc import Sequence

from ..errors import listed
from .diagnostic import Diagnostic, Kind


def rows_rejected(share: float, count: int, strictest: str, dependent: Sequence[str]) -> Diagnostic:
    """`strictest` is the constraint that rejected most, and `dependent` are the parameters now correlated."""
    if dependent:
        consequence = f"{listed(dependent)} are no longer independent"
    else:
        consequence = "the samples no longer follow the stated distributions exactly"
    return Diagnostic(
        Kind.CONSTRAINTS,
        f'The constraints rejected {100 * share:.1f} % of the rows drawn, most for "{strictest}"',
        consequence,
        "Report the constraints with the ranges.",
        count=count,
    )


def borrowed_effect(
    output: str, parameter: str, partner: str, *, probes: int, prcc: float, correlation: float
) -> Diagnostic:
    """The parameter seems to act on the output only because the constraints tie it to `partner`."""
    return Diagnostic(
        Kind.BORROWED_EFFECT,
        f"{output} does not depend on {parameter} (changing it alone moved none of {probes} rows), "
        f"but the constraints tie {parameter} to {partner}",
        f"its PRCC of {prcc:.2f} and rank correlation of {correlation:.2f} are not an effect of its own",
        f"Report {parameter} as irrelevant to {output}, "
        "or choose ranges that meet the constraints by themselves.",
        count=probes,
        output=output,
    )
