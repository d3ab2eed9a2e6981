"""Why a formula cannot be imported."""

from ...errors import InputError
from .tokens import BRACED_SUM, Token

_OBSTACLES = {
    r"\int": "an integral",
    r"\partial": "a partial derivative",
    r"\nabla": "a partial derivative",
    r"\ddot": "a derivative of higher order",
    r"\prod": "a product over an index",
    r"\lim": "a limit",
    "matrix": "a matrix",
}
_UNCLEAR = {
    BRACED_SUM: (
        "has a sum in braces, which prints with no brackets, so it has two readings.",
        "Put it in round brackets, or remove the braces.",
    ),
    "--": (
        "ends a row with a minus sign and starts the next with another, which has two readings.",
        "Keep one of them.",
    ),
    r"\dots": ("has dots in place of terms.", "Write the terms out."),
    r"\vdots": ("has dots in place of equations.", "Write them out."),
    r"\pm": ("has a ±, which has two readings.", "Choose one sign."),
}


def cannot_hold(obstacle: str, line: int) -> InputError:
    return InputError(
        f"has {obstacle}, which a study's equations cannot express.",
        "Rewrite the model as first-order ordinary differential equations, or analyse your own simulator's runs with sensitivity analyze.",
        line=line,
    )


def unexpected(token: Token, near: str) -> InputError:
    if token.text in _OBSTACLES:
        return cannot_hold(_OBSTACLES[token.text], token.line)
    if token.text in _UNCLEAR:
        return InputError(*_UNCLEAR[token.text], line=token.line)
    if token.sign[:1] == "\\" and token.sign[1:].isalpha() and not token.parts:
        return InputError(
            f"has the command {token.text[:40]} in a formula, where it is not understood.",
            "If it is your own, give the file that defines it with another --from. Otherwise write the formula without it.",
            line=token.line,
        )
    return InputError(
        f'has an unexpected "{token.text.strip()[:40]}" in "{near[:80]}".',
        "Check the formula's signs and brackets.",
        line=token.line,
    )
