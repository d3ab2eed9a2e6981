"""Bytes to text, in the one place that decodes input."""

import codecs
import re
from collections.abc import Collection
from pathlib import Path

from ..diagnostics import files as messages
from ..errors import InputError, suggest

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FENCE = re.compile(r"(`{3,}|~{3,})(?![`~]) *[{.]*(\w*)[^`]*")
_MAX_BLOCKS = 200


def read_bytes(path: Path, megabytes: int) -> bytes:
    """The file's contents. Raises InputError if it is missing, unreadable, or larger than this limit."""
    try:
        if not path.exists():
            raise InputError(
                "does not exist.", suggest(str(path), _neighbours(path), "Check the path."), path
            )
        if not path.is_file():
            raise InputError("is not a file.", "Give the path of a file.", path)
        if path.stat().st_size > megabytes * 2**20:
            raise InputError(
                f"is larger than the limit of {megabytes} MiB.", "Check that it is the right file.", path
            )
        return path.read_bytes()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be read: {getattr(error, 'strerror', error)}.",
            "Check the path and its permissions.",
            path,
        ) from None


def _neighbours(path: Path) -> list[str]:
    """Files that the user may have meant: those in the same folder with the same ending."""
    if not (path.suffix.isascii() and path.suffix[1:].isalnum()):
        return []
    return [str(path.with_name(other.name)) for other in path.parent.glob(f"*{path.suffix}")][:1000]


def decode(data: bytes, path: Path, warnings: list[str]) -> str:
    """Text with plain newlines. A guess at a code page is added to `warnings`."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    start = data[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        text = data.decode("cp1252", errors="replace")
        # Valid UTF-8 elsewhere in the file means that it is damaged or mixed, not in a code page.
        if encoding != "utf-8" or "\ufffd" in text or not data.decode(errors="ignore").isascii():
            raise InputError(
                "is not text in UTF-8, UTF-16 or Windows-1252.", "Save it as UTF-8.", path, line
            ) from None
        warnings.append(messages.read_as_windows_1252(path, line, text[error.start]))
    if "\0" in text:
        raise InputError("is not a text file.", "Save it as UTF-8 text.", path)
    return (
        text.replace("\ufeff", "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
        .rstrip("\x1a")
    )


def fenced_blocks(text: str, languages: Collection[str]) -> list[str]:
    """What stands in Markdown's fences: in those marked with these languages, if there are any.

    Each block starts with empty lines, so that its own keep their numbers.
    """
    if "```" not in text and "~~~" not in text:
        return []
    blocks: list[tuple[str, str]] = []
    lines, opening, start = text.split("\n"), None, 0
    for number, line in enumerate(lines):
        fence = _FENCE.fullmatch(line.strip())
        if fence and not opening:
            opening, start = fence, number + 1
        elif fence and opening and fence[0].startswith(opening[1]) and not fence[2]:
            blocks.append((opening[2].casefold(), "\n" * start + "\n".join(lines[start:number])))
            opening = None
        if len(blocks) > _MAX_BLOCKS:
            raise InputError(f"has over {_MAX_BLOCKS} fenced blocks, the limit.", "Keep the one to be read.")
    if opening and opening[1].startswith("`"):  # the last line was lost in pasting
        blocks.append((opening[2].casefold(), "\n" * start + "\n".join(lines[start:])))
    marked = [block for language, block in blocks if language in languages]
    return marked or [block for _, block in blocks]
