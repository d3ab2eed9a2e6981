"""Python's text as the trees of `ast`, with notebooks' magics and Python 2's print passed over."""

import ast
import io
import re
import tokenize
import warnings

from ...errors import InputError
from ..program.files import Files
from ..program.limits import MAX_NESTING, too_deep
from ..program.remarks import Remarks

UNREADABLE = "__unreadable__"  # stands in for a line that does not parse
_MOST_MENDED = 30
_MAGIC = re.compile(
    r"^([^\S\n]*)(?:%time(?:it)? +(?=\w)|(?:[%!][A-Za-z%]|pip +install )[^\n]*|[\w.]+\?+$)", re.MULTILINE
)
_OLD_PRINT = re.compile(r"^([^\S\n]*)print +(?![\s(=])[^\n]*", re.MULTILINE)
_HOLDS_CODE = ("%%time", "%%capture", "%%prun", "%%writefile", "%%file")


def is_python_2(code: str) -> bool:
    return bool(_OLD_PRINT.search(code)) and _error(code) is not None


def tree_of(code: str, remarks: Remarks, files: Files) -> ast.Module:
    """Each line keeps its number."""
    if code.lstrip().startswith("%%") and not code.lstrip().startswith(_HOLDS_CODE):
        code = ""
    _scan(code, remarks, files)
    if _error(code):
        code = _OLD_PRINT.sub(
            r"\1pass",
            _MAGIC.sub(
                lambda magic: magic[1] + ("" if magic[0].endswith(" ") and "%time" in magic[0] else "pass"),
                code,
            ),
        )
        code = code.expandtabs()
    lines = code.split("\n")
    first = None
    for _ in range(_MOST_MENDED):
        error = _error("\n".join(lines))
        if error is None:
            return _parsed("\n".join(lines))
        first, place = first or error, min(max((error.lineno or 1) - 1, 0), len(lines) - 1)
        line = lines[place]
        if UNREADABLE in line:
            break
        assigned = re.match(r"\s*(\w+)[^=(]*=(?!=)", line)
        lines[place] = (
            f"{line[: len(line) - len(line.lstrip())]}{UNREADABLE}({assigned[1] if assigned else ''})"
        )
    assert first
    if remarks.cell:  # the other cells may still be run
        return _parsed("\n" * ((first.lineno or 1) - 1) + f"{UNREADABLE}()")
    raise InputError(f"is not valid Python: {first.msg}.", "Correct that line.", line=first.lineno)


def _parsed(code: str) -> ast.Module:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as those about a backslash in a label
        try:
            return ast.parse(code)
        except MemoryError:  # how the parser says that its stack is full
            raise too_deep(None) from None


def _error(code: str) -> SyntaxError | None:
    try:
        _parsed(code)
    except SyntaxError as error:
        return error
    except ValueError as error:
        if isinstance(error, InputError):
            raise
        return SyntaxError(str(error))
    return None


def _scan(code: str, remarks: Remarks, files: Files) -> None:
    """Gather the comments, and hold the text to the limits before it is parsed."""
    depth = 0
    try:
        for token in tokenize.generate_tokens(io.StringIO(code).readline):
            if token.type == tokenize.COMMENT:
                remarks.add(token.start[0], token.string)
            elif token.string.strip():
                remarks.code_lines.add(token.start[0])
                files.count_tokens(1)
                depth += (token.string in ("(", "[", "{")) - (token.string in (")", "]", "}"))
                if depth > MAX_NESTING:
                    raise too_deep(token.start[0])
    except (tokenize.TokenError, SyntaxError):
        files.count_tokens(len(code) // 4)
