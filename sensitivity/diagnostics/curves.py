"""About the runs behind the figures that a study declares."""

from .diagnostic import Diagnostic, Kind, share


def failed_runs_of_figure(figure: str, quantity: str, failed: int, total: int, cause: str) -> Diagnostic:
    return Diagnostic(
        Kind.FAILED_RUNS,
        f"{share(failed, total, 'runs')} of {quantity} for the figure {figure} failed ({cause})",
        "they are left out of it",
        "Narrow its ranges if that matters.",
        count=failed,
    )
