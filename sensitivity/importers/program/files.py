"""The files of one program: those that the user named, and those beside them that they call on."""

from collections.abc import Callable, Sequence
from pathlib import Path, PureWindowsPath

from ...diagnostics import programs as messages
from ...errors import InputError
from ...readers.text import decode, read_bytes
from ..draft import Note
from .limits import MAX_DOCUMENT_MEGABYTES, MAX_FILES, MAX_MEGABYTES, MAX_TOKENS, LimitError, too_long
from .syntax import Syntax

DOCUMENTS = (".ipynb", ".rmd", ".qmd")


class Files:
    def __init__(self, given: Sequence[Path]) -> None:
        self.given = list(dict.fromkeys(given))
        self.read_so_far: dict[str, Path] = {}
        self.openings: dict[str, tuple[str, ...]] = {}  # each file's first comment
        self.doubts: list[str] = []
        self._tokens = 0
        self._programs: dict[Path, Syntax] = {}

    def program(self, path: Path, parse: Callable[[str, "Files", str], Syntax]) -> Syntax:
        """Each file is parsed once."""
        if path not in self._programs:
            try:
                self._programs[path] = parse(self._text(path), self, path.name)
            except InputError as error:
                raise type(error)(error.cause, error.remedy, path, error.line) from None
        return self._programs[path]

    def _text(self, path: Path) -> str:
        if len(self.read_so_far) >= MAX_FILES:
            raise LimitError(
                f"calls on more than the limit of {MAX_FILES} files.", "Gather the model into fewer."
            )
        self.read_so_far[path.name] = path
        limit = MAX_DOCUMENT_MEGABYTES if path.suffix.lower() in DOCUMENTS else MAX_MEGABYTES
        data = read_bytes(path, limit)
        try:
            return decode(data, path, self.doubts)
        except InputError:  # the code itself is ASCII, whatever code page its comments are in
            text = decode(data.decode(errors="replace").encode(), path, [])
            self.doubts.append(messages.comments_lost(path.name))
            return text

    def count_tokens(self, count: int) -> None:
        self._tokens += count
        if self._tokens > MAX_TOKENS:
            raise too_long()

    def find(self, name: str) -> Path | None:
        """A file that the program names. Only the given files' folders, and those below them, are searched."""
        wanted = PureWindowsPath(name)  # which takes either slash
        for path in self.given:
            if path.name == wanted.name:
                return path
        for folder in dict.fromkeys(path.parent for path in self.given):
            for path in (folder.joinpath(*wanted.parts), folder / wanted.name):
                try:
                    if path.resolve().is_relative_to(folder.resolve()) and path.is_file():
                        return path
                except (OSError, ValueError):  # such as a name that is too long
                    continue
        return None

    def start_of(self, path: Path) -> Note:
        return Note(path.name, 1)

    def path_of(self, note: Note) -> Path:
        return self.read_so_far.get(note.file_name, self.given[0])

    def error(self, note: Note, cause: str, remedy: str) -> InputError:
        if note.cell:
            return InputError(f"cell {note.cell}, line {note.line}, {cause}", remedy, self.path_of(note))
        return InputError(cause, remedy, self.path_of(note), note.line or None)

    def place(self, note: Note) -> str:
        """Such as "line 12", or "line 12 of rates.m"."""
        cell = f" of cell {note.cell}" if note.cell else ""
        return f"line {note.line}{cell}" + (f" of {note.file_name}" if len(self.read_so_far) > 1 else "")
