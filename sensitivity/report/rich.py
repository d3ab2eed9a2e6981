"""Text with mathematics in it, written once and rendered for each medium. A plain string is always just text."""

import html
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ..model.names import GREEK


@dataclass(frozen=True)
class Math:
    """TeX that we wrote or checked. Without `html` of its own it becomes MathML."""

    tex: str
    plain: str
    html: str = ""


@dataclass(frozen=True)
class Cite:
    key: str  # in references.bib


Rich: TypeAlias = "str | Math | Cite | Sequence[Rich]"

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


def tidy(text: str) -> str:
    """One line, with no control characters."""
    return "".join(c if c.isprintable() else " " for c in text)


def joined(items: Iterable[Rich], last: str = " and ") -> Rich:
    parts = list(items)
    return [[("" if not i else last if i == len(parts) - 1 else ", "), part] for i, part in enumerate(parts)]


def render(
    rich: Rich, text: Callable[[str], str], math: Callable[[Math], str], cite: Callable[[str], str]
) -> str:
    if isinstance(rich, str):
        return text(tidy(rich))
    if isinstance(rich, Math | Cite):
        return math(rich) if isinstance(rich, Math) else cite(rich.key)
    return "".join(render(part, text, math, cite) for part in rich)


def as_plain(rich: Rich) -> str:
    return render(rich, str, lambda math: tidy(math.plain), lambda key: "")


def as_latex(rich: Rich) -> str:
    return render(rich, _latex_text, lambda math: rf"\({math.tex}\)", lambda key: rf"~\cite{{{key}}}")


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


def as_html(rich: Rich, cite: Callable[[str], str] = lambda key: "") -> str:
    return render(
        rich,
        lambda text: html.escape(text).replace(" %", "&nbsp;%"),
        lambda math: math.html or mathml(math.tex),
        cite,
    )


def mathml(tex: str) -> str:
    from latex2mathml.converter import convert

    return str(convert(tex)).replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
