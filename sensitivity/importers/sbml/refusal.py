"""The error for a model that cannot be imported exactly."""

from typing import Any

from ...errors import InputError


def refuse(what: str, element: Any = None) -> InputError:
    """The error to raise for a model that has `what`, at the line of `element`."""
    return InputError(
        f"has {what}, which cannot be imported.",
        "Rewrite the model without it, or write the study by hand.",
        line=element.getLine() or None if element is not None else None,
    )
