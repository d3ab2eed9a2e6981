"""About the equilibria that R0 and endemic() rest on, and their check."""

from collections.abc import Mapping
from typing import Any


def checked(facts: Mapping[str, Any]) -> str:
    """How the equilibria were checked, and how that came out."""
    rows, tried = facts["rows"], facts["tried"]
    what = "The equilibria were" if facts["endemic"] else "The disease-free state and the threshold were"
    how = (
        f"by integrating from {facts['starts']} starts"
        if facts["endemic"]
        else "by integration and by eigenvalues"
    )
    where = "at the baseline" if tried == 1 else f"in {rows:,} rows (the baseline, extremes and a random few)"
    if not rows:
        return f"{what} not checked, since no integration came to a clear end."
    verdict = f"{facts['disagreed']:,} disagreed" if facts["disagreed"] else "the two routes agreed"
    widened = ", after a first check had led to a wider search" if facts["widened"] else ""
    unclear = f" In {tried - rows:,} more, integration came to no clear end." if tried > rows else ""
    return f"{what} checked {how} {where}{widened}; {verdict}.{unclear}"
