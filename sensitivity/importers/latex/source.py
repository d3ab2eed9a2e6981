"""The files of a manuscript as one text, without comments or macros, in which each line knows where it is from."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...readers.text import decode, read_bytes
from ..draft import Note
from .limits import MAX_FILES, MAX_LINES, MAX_MEGABYTES, LimitError
from .macros import Expander, Piece, Place, pieces_of
from .markdown import with_plain_scripts, without_markdown

_TEX_ENDINGS = (".tex", ".latex", ".ltx", ".sty")
_COMMENT = re.compile(r"(\\[\\%])|%.*")
_NOT_PRINTED = re.compile(
    r"\\begin\{(comment|[vV]erbatim\*?|lstlisting|minted|tikzpicture|filecontents\*?|thebibliography|[SK]?(?:input|output))\}"
    r".*?(?:\\end\{\1\}|\Z)|(?<![a-z])\\iffalse\b.*?(?:\\fi\b|\\else\b|\Z)|^<<[^\n]*>>=.*?(?:^@|\Z)",
    re.DOTALL | re.MULTILINE,
)


@dataclass(frozen=True)
class Source:
    """Everywhere else in this package, a line is a line of `text`, from 1."""

    text: str
    places: Sequence[Place]  # of each line
    path: Path  # the first file
    is_markdown: bool
    doubts: tuple[str, ...]

    def place(self, line: int) -> Place:
        return self.places[min(line, len(self.places)) - 1]

    def where(self, line: int) -> str:
        """As a message names the line."""
        path, own = self.place(line)
        return f"line {own}" if path == self.path else f"line {own} of {path.name}"

    def note(self, line: int, comment: str = "") -> Note:
        path, own = self.place(line)
        return Note(path.name, own, comment)

    def placed(self, error: InputError) -> InputError:
        """The error, with the author's own file and line."""
        if not error.line or error.file:
            return error
        return type(error)(error.cause, error.remedy, *self.place(error.line))


def read_source(paths: Sequence[Path]) -> Source:
    """The files one after another. Those that follow the first may also define its macros."""
    files = _Files(paths[0].parent)
    expander = Expander(files.included)
    if len(paths) > 1:
        for path in paths[1:]:
            list(expander.expanded(files.pieces(path)))
        files.forget()
    pieces: list[Piece] = []
    for path in paths:
        pieces += expander.expanded(files.pieces(path))
    text, places = _as_lines(pieces)
    places = places or [Place(paths[0], 1)]
    return Source(text, places, paths[0], files.is_markdown[paths[0].resolve()], tuple(files.doubts))


def _as_lines(pieces: Iterable[Piece]) -> tuple[str, list[Place]]:
    parts: list[str] = []
    places: list[Place] = []
    last = "\n"
    for text, place, _ in pieces:
        if last == "\n":
            places.append(place)
        elif place != places[-1] and text != "\n":
            parts.append("\n")
            places.append(place)
        elif last[0] == "\\" and last[-1].isalpha() and text[0].isascii() and text[0].isalpha():
            parts.append(" ")  # a macro has put a letter right after a command
        parts.append(text)
        last = text
    return "".join(parts), places


class _Files:
    """Reads each file once, and only from the manuscript's folder and those below it."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.forget()

    def forget(self) -> None:
        self.is_markdown: dict[Path, bool] = {}
        self.doubts: list[str] = []
        self._size = self._lines = self._inclusions = 0

    def pieces(self, path: Path) -> list[Piece]:
        data = read_bytes(path, MAX_MEGABYTES)
        if path.resolve() in self.is_markdown:
            return []
        text = with_plain_scripts(decode(data, path, self.doubts)).replace("\u00a0", " ")
        self._size += len(data)
        self._lines += text.count("\n")
        if self._size > MAX_MEGABYTES * 2**20 or self._lines > MAX_LINES:
            raise LimitError(
                f"takes the manuscript past the limit of {MAX_MEGABYTES} MiB and {MAX_LINES:,} lines.",
                "Copy the model into a file of its own.",
                path,
            )
        ending = path.suffix.lower()
        is_tex = ending in _TEX_ENDINGS or (ending == ".txt" and bool(re.search(r"\\begin\{|(^|\n)%", text)))
        self.is_markdown[path.resolve()] = not is_tex
        return pieces_of(_printed(text) if is_tex else without_markdown(text), path)

    def included(self, command: str, name: str, place: Place) -> list[Piece]:
        self._inclusions += 1
        if self._inclusions > MAX_FILES:
            raise LimitError(
                f"includes more than {MAX_FILES} files and packages, which is the limit.",
                "Import the file that holds the model.",
                *place,
            )
        is_package = command == "usepackage"
        names = [f"{name}.sty"] if is_package else [f"{name}.tex", name]
        for path in (folder / own for folder in (self._folder, place.path.parent) for own in names):
            if self._is_in_folder(path):
                pieces = self.pieces(path)
                return pieces if not is_package else [Piece(own.text, place) for own in pieces]
        if not is_package:
            self.doubts.append(messages.input_not_read(name[:80], place.path.name, place.line))
        return []

    def _is_in_folder(self, path: Path) -> bool:
        try:
            return path.resolve().is_relative_to(self._folder.resolve()) and path.is_file()
        except (OSError, ValueError, RuntimeError):
            return False


def _printed(text: str) -> str:
    """TeX without what does not print as prose or mathematics. A line of comment does not end a paragraph."""
    text = _COMMENT.sub(lambda found: found[1] or "\f", text)
    text = _NOT_PRINTED.sub(lambda found: "\n" * found[0].count("\n"), text)
    text = re.sub(
        r"(?<![A-Za-z])\\(?:emph|textit)\{([^\W\d_])\}", r"\1", text
    )  # Word's symbols in a sentence
    text = re.sub(r"(?<=[^\W\d_])\\textsubscript(?=\{)", "_", text)
    return text.partition(r"\end{document}")[0]
