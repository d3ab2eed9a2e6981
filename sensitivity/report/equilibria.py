"""The equilibria at the baseline, and their stability, from the record of a run."""

import pandas as pd

from ..results.model_record import ModelRecord
from .rich import Rich, spaced

_COUNTS = ("none", "one", "two", "three", "four", "five", "six")


def table_of(model: ModelRecord | None) -> pd.DataFrame:
    """As `Study.equilibria` gives it. Empty for a model without any, and for the record of an older release."""
    if not (model and model.equilibria):
        return pd.DataFrame()
    index = pd.MultiIndex.from_tuples([(found.kind, found.is_stable) for found in model.equilibria])
    table = pd.DataFrame([found.state for found in model.equilibria], index=index, dtype=float)
    table.attrs["shares"] = model.are_shares
    return table


def stability(table: pd.DataFrame) -> Rich:
    """What the table shows, in sentences."""
    sentences = [
        _of_kind(kind, [stable for own, stable in table.index if own == kind])
        for kind in ("disease-free", "endemic")
    ]
    if (count := sum(stable for _, stable in table.index)) > 1:
        sentences.append(f"With {_count(count)} stable equilibria, the outcome depends on the initial state.")
    if table.attrs.get("shares"):
        sentences.append("The population has no size to settle at, so these are equilibria of its shares.")
    return spaced(filter(None, sentences))


def _of_kind(kind: str, are_stable: list[bool]) -> str:
    if not are_stable:
        return "No endemic equilibrium was found." if kind == "endemic" else ""
    if len(are_stable) == 1:
        stability = "locally stable" if are_stable[0] else "unstable"
        if kind == "endemic":
            return f"One endemic equilibrium was found, and it is {stability}."
        return f"At the baseline, the {kind} equilibrium is {stability}."
    stable = sum(are_stable)
    verb = "are" if stable > 1 else "is"
    return (
        f"Of the {_count(len(are_stable))} {kind} equilibria found, {_count(stable)} {verb} locally stable."
    )


def _count(number: int) -> str:
    return _COUNTS[number] if number < len(_COUNTS) else str(number)
