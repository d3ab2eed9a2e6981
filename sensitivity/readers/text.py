"""Bytes to text, in the one place that decodes input."""

import codecs
from pathlib import Path

from ..diagnostics import files as messages
from ..errors import InputError, suggest

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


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
