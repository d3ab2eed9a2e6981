"""Mathematics that was typed without TeX, such as dS/dt = -beta*S*I/N, rewritten as TeX."""

import re

from ...model.names import GREEK
from . import commands

_WORD = re.compile(r"\\[A-Za-z]+|[0-9.]+[eE][-+]?[0-9]+|[A-Za-z\u0391-\u03c9][A-Za-z0-9_\u0391-\u03c9]*")
_GREEK = "|".join(sorted(GREEK, key=len, reverse=True))
# One symbol of a product that has no signs, as in βS_hI_v.
_SYMBOL = re.compile(rf"({_GREEK}|[^\W\d_])([0-9]+|_(?:[0-9]+|[a-z]+[0-9]*|[A-Z]+[0-9]*)(?!_))?(_0)?")


def as_tex(line: str) -> str:
    """A line with TeX in it is left as it is."""
    line = re.sub(r"^\s*(?:[-*+•]|[0-9]{1,2}[.)])\s+|`", "", line) if "=" in line else line.replace("`", "")

    if re.search(r"\\[A-Za-z]{2}", line):
        return line
    line, *remark = re.split(
        r"\s(?:#|//|%|<-|←|—|--)\s?|\s(?=[(\[][^\W\d]{4,}[^-+*/=()\[\]]*[)\]]\s*$)", line, maxsplit=1
    )
    line = _WORD.sub(
        _word,
        line.replace("**", "^").rstrip().removesuffix("\\") if not line.rstrip().endswith("\\\\") else line,
    )
    line = re.sub(r"(?<=\S)(?: {3,}|\t+)(?=\([0-9])", r" \\quad ", line)
    words = re.sub(r"[^\w\s,.()/-]", "", "".join(remark))
    return line + (rf" \quad\text{{ {words} }}" if re.search(r"[^\W\d_]{2}", words) else "")


def _word(found: re.Match[str]) -> str:
    word = found[0]
    if not word[0].isalpha():
        return word
    if f"\\{word}" in commands.FUNCTIONS or word == "sqrt":
        return f"\\{word} "
    is_differential = word[0] == "d" and re.match(
        r"(\([^()]*\))?\s*/\s*d(t|τ)\b", found.string[found.end() :]
    )
    d, word = ("d", word[1:]) if is_differential else ("", word)
    symbols = list(_SYMBOL.finditer(word))
    lone_letters = [own for own in symbols if len(own[1]) == 1 and own[1].isascii() and own[1].islower()]
    stem, _, below = re.sub(r"(?<=[a-z])(?=[0-9]+$)", "_", word).partition("_")
    is_word = len(lone_letters) > 1 and word != "dt" and (len(lone_letters) > 2 or len(word) > 3)
    if is_word or "".join(own[0] for own in symbols) != word.removesuffix("_"):
        spaced = found.string[: found.start()].rstrip()[-1:] not in "=+-*/(" and not is_differential
        name = GREEK.get(stem) or (rf"\text{{{' ' * spaced}{stem}}}" if len(stem) > 1 else stem)
        return d + name + (rf"_{{\text{{{below}}}}}" if below else "")
    return d + "".join(_symbol(*own.groups(default="")) for own in symbols) + "_" * word.endswith("_")


def _symbol(letter: str, below: str, start: str) -> str:
    below = below.lstrip("_") + start[1:]
    return GREEK.get(letter, letter) + (f"_{{{below}}}" if below else "")
