"""Text and mathematics as a string for Matplotlib, and the room that it takes."""

import re
import textwrap
from functools import lru_cache

from ..rich import Math, Rich, as_plain, render

CHARACTER = 0.068  # inches, on average

# Marks that stand in the text while it is wrapped. Rendering has removed any control characters of the user's.
_FORMULA, _PADDING, _FIXED_SPACE, _MAY_BREAK = "\1", "\2", "\3", "\4"


def wrapped(rich: Rich, inches: float) -> str:
    """In lines of about that width. No formula is broken, and a dollar in a user's text stays a dollar."""
    formulas: list[str] = []

    def stand_in(formula: Math) -> str:
        if not _is_drawable(formula.tex):
            return as_plain(formula)
        formulas.append(formula.tex)
        symbols = len(re.sub(r"\\[a-zA-Z]+|[\s{}_^]", "", formula.tex))
        return _FORMULA + _PADDING * min(symbols, 8)

    text = render(rich, str, stand_in, str).replace(" %", f"{_FIXED_SPACE}%")
    text = _broken_into_lines(text, max(int(inches / CHARACTER), 10))
    text = text.replace(_PADDING, "").replace(_FIXED_SPACE, " ").replace("$", r"\$")
    text = text.replace(
        f"\\{_FORMULA}", f"\\ {_FORMULA}"
    )  # or the backslash would escape the formula's dollar
    for tex in formulas:
        text = text.replace(_FORMULA, f"${tex}$", 1)
    return text


def width_of(text: str) -> float:
    """Roughly, in inches, for what `wrapped` returns."""
    visible = re.sub(r"\\[a-zA-Z]+|[${}_^]", "", text.replace("\\right", "r"))
    return CHARACTER * max(map(len, visible.split("\n")))


def _broken_into_lines(text: str, characters: int) -> str:
    if len(text) > characters:  # a long name breaks best after an underscore
        text = text.replace("_", f"_{_MAY_BREAK} ")
        characters += text[:characters].count(_MAY_BREAK)
    return "\n".join(re.sub(f"{_MAY_BREAK} ?", "", line) for line in textwrap.wrap(text, characters))


@lru_cache(maxsize=1024)
def _is_drawable(tex: str) -> bool:
    """Matplotlib knows less TeX than LaTeX does. Symbols are always within it."""
    if not re.search(r"\\(left|frac|sqrt|neg|sum|wedge|vee|[lgn]e)\b", tex):
        return True
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${tex}$")
    except ValueError:
        return False
    return True
