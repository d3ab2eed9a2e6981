"""Formulas, text and comments, as a study file holds them."""

from ..errors import one_line
from ..model import printing
from ..model.expression import Node
from ..results.toml_format import inline


def formula_text(formula: Node) -> str:
    """A plain number stands bare, and anything else in quotes."""
    text = printing.text(formula)
    return text if formula.op == "num" and abs(formula.value) < 1e15 else quoted(text)


def quoted(text: str) -> str:
    return inline(one_line(text))


def comment(text: str) -> str:
    """A line break in the source's text would end the comment, and what follows would be read as TOML."""
    return f"# {one_line(text)}"
