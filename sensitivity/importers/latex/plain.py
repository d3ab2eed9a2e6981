"""Mathematics that was typed without TeX, such as dS/dt = -beta*S*I/N, rewritten as TeX."""

import re

from ...model.names import GREEK
from . import commands

_WORD = re.compile(r"\\[A-Za-z]+|[0-9.]+[eE][-+]?[0-9]+|[A-Za-z\u0391-\u03c9][A-Za-z0-9_\u0391-\u03c9]*")
_BULLET = re.compile(r"^\s*(?:[-*+•]|[0-9]{1,2}[.)])\s+")
_REMARK = re.compile(r"\s(?:#|//|%|<-|←|—|--)\s?|\s(?=[(\[][^\W\d]{4,}[^-+*/=()\[\]]*[)\]]\s*$)")
_GREEK = "|".join(sorted(GREEK, key=len, reverse=True))
# One symbol of a product that has no signs, as in βS_hI_v.
_SYMBOL = re.compile(rf"({_GREEK}|[^\W\d_])([0-9]+|_(?:[0-9]+|[a-z]+[0-9]*|[A-Z]+[0-9]*)(?!_))?(_0)?")
_STARS = re.compile(r"(?<=[A-Za-z])\*\*?(?=\s*(?:[-+]\s|[/=,)]))")  # T* and T**, with nothing to multiply
_TILDE = re.compile(rf"(?<![\w)'])~(?={_GREEK}|[\u0391-\u03c9])")  # ~beta


def as_tex(line: str) -> str:
    """A line with TeX in it is left as it is."""
    line = line.replace("`", "")
    if "=" in line:
        line = _BULLET.sub("", line)
    if re.search(r"\\[A-Za-z]{2}", line):
        return line
    line, *remark = _REMARK.split(line, maxsplit=1)
    line = _STARS.sub(lambda stars: "^{" + r"\ast " * len(stars[0]) + "}", line)
    if line.count("~") == len(_TILDE.findall(line)):  # otherwise they are spaces
        line = _TILDE.sub(r"\\tilde ", line)
    line = re.sub(r"(?<!\\)\\\s*$", "", line.replace("**", "^"))  # Markdown's line break
    line = _with_hosts_as_subscripts(line)
    line = re.sub(r"(?<=\S)(?: {3,}|\t+)(?=\([0-9])", r" \\quad ", _WORD.sub(_word, line))
    words = re.sub(r"[^\w\s,.()/-]", "", "".join(remark))
    return line + (rf" \quad\text{{ {words} }}" if re.search(r"[^\W\d_]{2}", words) else "")


def _with_hosts_as_subscripts(line: str) -> str:
    """Where a state is named like Sh, and to the left of an equals sign, βh is one name too."""
    if re.search(r"d[A-Z][a-z] ?/ ?dt", line):
        host = f"[{''.join(sorted(set(re.findall('[A-Z]([a-z])(?![a-z])', line))))}]"
        line = re.sub(rf"(?:(?<![a-z_])[a-z]|(?<![d_])[A-Z]){host}(?![a-z0-9_])", r"\\text{\g<0>}", line)
        line = re.sub(rf"([\u0391-\u03c9][\u0302-\u0304]?)({host})(?![a-z0-9_])", r"\1_{\2}", line)
    return re.sub(r"^(\s*[\u0391-\u03c9])([a-z])(?=\s*=)", r"\1_{\2}", line)


def _word(found: re.Match[str]) -> str:
    word, before, after = found[0], found.string[: found.start()], found.string[found.end() :]
    if not word[0].isalpha() or word == "dt":
        return word
    if f"\\{word}" in commands.FUNCTIONS or word == "sqrt":
        return f"\\{word} "
    d = "d" if word[0] == "d" and re.match(r"(\([^()]*\))?\s*/\s*d(t|τ)\b", after) else ""
    word = word.removeprefix(d)
    stands_alone = "*" in found.string or (not before.strip() and re.match(r"\s*(=|$)", after))
    if not _is_one_name(word, stands_alone=bool(stands_alone)):
        symbols = "".join(_symbol(*own.groups(default="")) for own in _SYMBOL.finditer(word))
        return d + symbols + "_" * word.endswith("_")
    stem, _, below = re.sub(r"(?<=[a-z])(?=[0-9]+$)", "_", word).partition("_")
    starts_prose = not d and before.rstrip()[-1:] not in "=+-*/("
    name = GREEK.get(stem) or (rf"\text{{{' ' * starts_prose}{stem}}}" if len(stem) > 1 else stem)
    return d + name + (rf"_{{\text{{{below}}}}}" if below else "")


def _is_one_name(word: str, *, stands_alone: bool) -> bool:
    """βSI is a product, and births a name. Where products are written with *, so is Nh."""
    symbols = list(_SYMBOL.finditer(word))
    if "".join(own[0] for own in symbols) != word.removesuffix("_"):
        return True
    if stands_alone and word.isascii() and len(symbols) > 1 and not word.isupper():
        return True
    if sum(bool(own[2]) for own in symbols) > 1:  # βx3x1
        return False
    small = sum(len(own[1]) == 1 and own[1].isascii() and own[1].islower() for own in symbols)
    return small > 2 or (small == 2 and len(word) > 3)


def _symbol(letter: str, below: str, start: str) -> str:
    below = below.lstrip("_") + start[1:]
    return GREEK.get(letter, letter) + (f"_{{{below}}}" if below else "")
