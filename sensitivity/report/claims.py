"""A study's claims beside what the model gives, set as mathematics."""

from collections.abc import Mapping
from dataclasses import replace

from msgspec import Struct, convert

from ..errors import counted
from ..results.tables import Tables
from . import notation
from .labels import Labels
from .numbers import as_typed, given
from .presentation import Display
from .rich import Rich, joined


class _TypedClaim(Struct):
    of: str
    formula: str = ""
    set: dict[str, object] = {}


def _typed_claims(study: Mapping[str, object]) -> list[_TypedClaim]:
    return convert(study.get("claims", []), list[_TypedClaim])


def has_formulas(results: Tables) -> bool:
    return any(claim.formula for claim in _typed_claims(results.record.study))


def typeset(plain: Display, results: Tables, labels: Labels) -> Display:
    """The table of checks, with each claim and each published value as mathematics."""
    table, claims = results.table("checks"), _typed_claims(results.record.study)
    if len(claims) != len(table) or not all(map(str.startswith, table.claim, (own.of for own in claims))):
        return plain  # the table is not the one that this study gave
    rows: list[list[Rich]] = []
    for claim, row, cells in zip(claims, table.itertuples(), plain.rows, strict=True):
        source = "" if row.source == "printed" else f" ({row.source})"
        quantity = [labels.formula(claim.of, is_large=True), labels.changes(claim.set), source]
        stated = (
            labels.formula(claim.formula, is_large=True) if claim.formula else as_typed(str(row.published))
        )
        rows.append([quantity, stated, given(row.computed, 7), cells[-1]])
    key = notation.key(text for claim in claims for text in (claim.of, claim.formula))
    return replace(plain, caption=[plain.caption, key], rows=rows)


def tally(results: Tables) -> Rich:
    """One sentence on how the claims fared. Nothing if there are none."""
    table = results.table("checks")
    if not len(table):
        return ""
    verbs = {
        "agrees": ("agrees with the model", "agree with the model"),
        "differs": ("differs", "differ"),
        "undetermined": ("is undetermined", "are undetermined"),
    }
    counts = {verdict: int((table.verdict == verdict).sum()) for verdict in verbs}
    fared = [f"{count} {verbs[verdict][count > 1]}" for verdict, count in counts.items() if count]
    unexpected = int((table.verdict != table.expected).sum())
    if counts["agrees"] == len(table) and not unexpected:
        return (
            f"All {len(table)} claims agree with the model."
            if len(table) > 1
            else "The claim agrees with the model."
        )
    if unexpected:
        ending = f" The study did not expect {unexpected} of these verdicts."
    else:
        ending = " The study marks each difference as known." if counts["differs"] else ""
    return [f"Of {counted(len(table), 'claim')}, ", joined(fared), ".", ending]
