"""TOML as people type and paste it, and the line on which each key stands."""

import re
import tomllib
from collections import Counter
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.names import plain
from .text import decode, fenced_blocks, read_bytes

Key = tuple[str | int, ...]

# A string or comment, text in curly quotes, a bare word or number, or a space of any kind.
_PIECE = re.compile(
    r'''(?P<kept>"""(?:[^\\]|\\.)*?"""|\'\'\'.*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#[^\n]*)'''
    r"|[“„](?P<curly>[^“”\n\"]*)[”“\"]|‘(?P<single>[^‘’\n']*)’"
    r"|(?P<bare>[^\s=,\[\]{}\"'#“„‘]+(?:[^\S\n]*[×·][^\S\n]*10[^\s,\]}#]*)?)(?P<assigned>[^\S\n]*=)?|(?P<space>[^\S\n])",
    re.DOTALL,
)
_ASSIGNMENT = re.compile(r"^ *(\[|[^\s=]+ *=)", re.MULTILINE)
_PART = r"""\s*(?:"([^"]*)"|'([^']*)'|([^\s=.\[\]"'#]+))\s*"""


def parse_toml(text: str, path: Path) -> dict[str, Any]:
    """The document. Text that is not valid TOML is tried again with its typography mended, or out of its fence."""
    try:
        return _parse(text, path)
    except InputError:
        blocks = fenced_blocks(text, ("toml",))
        if not blocks:
            raise
    # A study may be explained table by table.
    lines = [""] * (text.count("\n") + 1)
    for block in [block for block in blocks if _ASSIGNMENT.search(block)] or blocks:
        own = block.lstrip("\n").split("\n")
        start = block.count("\n") + 1 - len(own)
        lines[start : start + len(own)] = own
    return _parse("\n".join(lines), path)


def is_fenced_study(path: Path) -> bool:
    """Whether the file is Markdown with a study in a fence."""
    if path.suffix.lower() not in (".md", ".markdown", ".txt") or not path.is_file():
        return False
    blocks = fenced_blocks(decode(read_bytes(path, megabytes=10), path, []), ("toml",))
    return any(re.search(r"^ *\[(equations|parameters)\]", block, re.MULTILINE) for block in blocks)


def _parse(text: str, path: Path) -> dict[str, Any]:
    # tomllib takes time and memory in proportion to the square of a dotted key's length.
    if any(run.count(".") > 50 for run in re.split(r"[\n,=]", _without_strings(text))):
        raise InputError(
            "has a key of over 50 parts, which is the limit.", "Check that it is a study file.", path
        )
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(_PIECE.sub(_mend, text))
    except (ValueError, RecursionError) as error:
        found = re.fullmatch(r"(.*) \(at (?:line (\d+).*|end of document)\)", str(error), re.DOTALL)
        cause = found[1] if found else "a value is too long or too deeply nested"
        line = int(found[2]) if found and found[2] else None
        typed = text.split("\n")[line - 1].strip()[:200] if line else ""
        detail = f"{cause}: {typed}" if typed else cause
        raise InputError(f"is not valid TOML: {detail}", _remedy(cause, typed), path, line) from None


def _without_strings(text: str) -> str:
    return _PIECE.sub(lambda piece: '""' if piece["kept"] else piece[0], text)


def _mend(piece: re.Match[str]) -> str:
    """TOML has no Greek in bare keys, no curly quotes and no typographic minus; what is meant is clear."""
    if piece["space"]:
        return " "
    if piece["curly"] is not None:
        return f'"{piece["curly"]}"'
    if piece["single"] is not None:
        return f"'{piece['single']}'"
    word = piece["bare"]
    if not word:
        return piece[0]
    if word.isascii():
        return word + (" =" if piece["assigned"] else "")
    if piece["assigned"] or word[0].isalpha():
        return ".".join(f'"{part}"' for part in word.split(".")) + (" =" if piece["assigned"] else "")
    number = plain(word)
    return number if re.fullmatch(r"[-+\d.eE]*", number) else f'"{word}"'


def _remedy(cause: str, line: str) -> str:
    """What to do about the line. tomllib has one class of error, so its `cause` is all that tells them apart."""
    key, _, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if "\\" in line:
        return "Put text that has backslashes in single quotes: '\\gamma'."
    if "overwrite" in cause or "twice" in cause or "Duplicate" in cause:
        return "It is given twice; remove one."
    if re.search(r"(^|=\s*)-?\d+,\d", value):
        return "Write decimals with a point, and no thousands separator."
    if re.search(r"(^|[\s\[,=-])\.\d|\d\.($|[\s,\]}])", re.sub(r'"[^"]*"', "", value)):
        return "Give a number a digit on each side of its point: 0.3, not .3."
    if value and not re.fullmatch(r"[\w.-]+|\".*\"", key):
        return f'Put the key in quotes: "{key}" = …'
    if value and value[0] not in "\"'[{":
        return f'Put text and arithmetic in quotes: {key} = "{value}"'
    return "Each line is key = value or [table]; check its quotes and brackets."


def line_of(text: str, key: Key) -> int | None:
    """The line of the key, or else of the nearest table or key that holds it."""
    table: Key = ()
    seen: Counter[Key] = Counter()
    best, depth = None, 0
    for number, line in enumerate(text.split("\n"), 1):
        header = re.match(r"\s*(\[\[?)([^\],]+)\]", line)
        if header:
            here = table = _parts(header[2])
            if header[1] == "[[":
                here = table = (*table, seen[table])
                seen[table[:-1]] += 1
        elif "=" in line and not line.lstrip().startswith("#"):
            here = table + _parts(line.partition("=")[0])
        else:
            continue
        if len(here) > depth and here == key[: len(here)]:
            best, depth = number, len(here)
    return best


def _parts(dotted: str) -> Key:
    return tuple("".join(part) for part in re.findall(_PART, dotted))
