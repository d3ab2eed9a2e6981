"""Keys, formulas, text and comments, as a study file holds them."""

import re

from ..errors import one_line
from ..model import printing
from ..model.expression import Node
from ..results.toml_format import inline

GAP = "?"  # stands for what the source does not give


def key_text(name: str) -> str:
    """TOML wants quotes around a key that is not plain ASCII, such as β."""
    return name if re.fullmatch(r"[A-Za-z0-9_]+", name) else inline(name)


def formula_text(formula: Node) -> str:
    """A plain number stands bare, and anything else in quotes."""
    text = printing.text(formula)
    return text if formula.op == "num" and abs(formula.value) < 1e15 else quoted(text)


def quoted(text: str) -> str:
    """TeX goes in single quotes, where its backslashes need no doubling."""
    text = one_line(text)
    return f"'{text}'" if "\\" in text and "'" not in text else inline(text)


def comment(text: str) -> str:
    """A line break in the source's text would end the comment, and what follows would be read as TOML."""
    return f"# {one_line(text)}"
