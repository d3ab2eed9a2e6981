"""Text with mathematics in it, written once and rendered for each medium. A plain string is always just text."""

import html
import string
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ..errors import one_line
from ..model.names import GREEK
from . import line_breaks
from .mathml import wrapping_mathml
from .references import Reference


@dataclass(frozen=True)
class Math:
    """TeX that we wrote or checked. Without `html` of its own it becomes MathML."""

    tex: str
    plain: str
    html: str = ""
    is_large: bool = False  # with fractions at full size, as in a cell of a table

    @property
    def room(self) -> int:
        """How many letters of it may stand on one line."""
        return _CELL_ROOM if self.is_large else _TEXT_ROOM


Rich: TypeAlias = "str | Math | Reference | Sequence[Rich]"

_CELL_ROOM, _TEXT_ROOM = 34, 60  # the widths of formulas, in letters

_SIGNS = {"±": r"\pm", "×": r"\times", "−": "-", "≥": r"\ge", "≤": r"\le", "≈": r"\approx", "·": r"\cdot"}
_SIGNS |= {
    "→": r"\to",
    "∞": r"\infty",
    "⁻": "{}^{-}",
    "⟨": r"\langle",
    "⟩": r"\rangle",
    "<": "<",
    ">": ">",
    "|": "|",
}
_SIGNS |= {letter: f"\\{name}" for name, letter in GREEK.items()}
_SIGNS |= {low: f"{{}}_{i}" for i, low in enumerate("₀₁₂₃₄₅₆₇₈₉")}
_SIGNS |= {high: f"{{}}^{i}" for i, high in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")}
_ESCAPES = {c: f"\\{c}" for c in "%$#&{}"} | {c: f"${tex}$" for c, tex in _SIGNS.items()}
_ESCAPES |= {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    '"': r"\textquotedbl{}",
}
_ESCAPES |= {
    "_": r"\_\allowbreak{}",
    "*": r"{*}\allowbreak{}",
    "[": "{[}",
    "]": "{]}",
    "`": r"\textasciigrave{}",
}
_ESCAPES |= {"–": "--", "—": "---", "…": r"\dots{}", "‘": "`", "’": "'", "“": "``", "”": "''", "†": r"\dag{}"}


def joined(items: Iterable[Rich], last: str = " and ", between: str = ", ") -> Rich:
    """As a sentence lists them: "a, b and c"."""
    parts = list(items)
    if len(parts) < 2:
        return parts
    *first, before_last, final = parts
    return [[[part, between] for part in first], before_last, last, final]


def spaced(sentences: Iterable[Rich]) -> Rich:
    """Sentences as one paragraph."""
    return joined(sentences, " ", " ")


def filled(template: str, **fields: Rich) -> Rich:
    """One of our own sentences, with each {name} replaced. What replaces it is never read as a template."""
    return [[text, fields[name] if name else ""] for text, name, _, _ in string.Formatter().parse(template)]


def cited(rich: Rich) -> list[Reference]:
    """The references in some text, in the order of their first citation."""
    if isinstance(rich, str | Math):
        return []
    if isinstance(rich, Reference):
        return [rich]
    return list(dict.fromkeys(reference for part in rich for reference in cited(part)))


def render(
    rich: Rich, text: Callable[[str], str], math: Callable[[Math], str], cite: Callable[[Reference], str]
) -> str:
    if isinstance(rich, str):
        return text(one_line(rich))
    if isinstance(rich, Math):
        return math(rich)
    if isinstance(rich, Reference):
        return cite(rich)
    return "".join(render(part, text, math, cite) for part in rich)


def as_plain(rich: Rich) -> str:
    return render(rich, str, lambda math: one_line(math.plain), lambda reference: "")


def as_latex(rich: Rich) -> str:
    return render(rich, _latex_text, _latex_math, lambda reference: rf"~\cite{{{reference.key}}}")


def _latex_math(math: Math) -> str:
    tex = math.tex
    if line_breaks.width(tex) > math.room:
        tex = r" \allowbreak ".join(line_breaks.pieces(tex, math.room))
    style = r"\displaystyle " if math.is_large and line_breaks.is_tall(tex) else ""
    return rf"\({style}{known_letters(tex)}\)"


def known_letters(tex: str) -> str:
    """A formula that pdfLaTeX can read, whatever alphabet its words are in."""
    return tex if tex.isascii() else "".join(map(_letter, tex))


def _latex_text(text: str) -> str:
    escaped = "".join(
        _ESCAPES.get(c) or _letter(c) for c in unicodedata.normalize("NFC", text).replace("--", "-\0-")
    )
    return escaped.replace("\0", "{}").replace(r" \%", r"\,\%")


def _letter(character: str) -> str:
    """pdfLaTeX stops at a character that it does not know, so it is given the code instead."""
    if character <= "ÿ" or character in "ĂăĄąĆćČčĎďĘęĚěĞğİıŁłŃńŇňŐőŒœŘřŚśŞşŠšŤťŮůŰűŹźŻżŽž":
        return character
    return rf"\ifdefined\Umathchar {character}\else{{[}}U+{ord(character):04X}{{]}}\fi{{}}"


def as_html(rich: Rich, cite: Callable[[Reference], str] = lambda reference: "") -> str:
    return render(
        rich,
        lambda text: html.escape(text).replace(" %", "&nbsp;%"),
        lambda math: math.html or wrapping_mathml(math.tex, math.room, is_large=math.is_large),
        cite,
    )
