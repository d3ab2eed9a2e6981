"""The author's comments, and the statement that each belongs to."""

import re
from dataclasses import dataclass, field

from ..draft import Note

_MAX_LENGTH = 200
_MAX_OPENING_LINES = 8
_CODE = re.compile(r"[\w.()\[\]]+\s*(<-|=).*;\s*$|^[\w.]+\s*<-|^!|\ufffd|^-\*-")


@dataclass
class Remarks:
    """Filled in by a lexer, for one file or one cell of a notebook."""

    file_name: str
    cell: int = 0
    comments: dict[int, str] = field(default_factory=dict)
    code_lines: set[int] = field(default_factory=set)

    def add(self, line: int, text: str) -> None:
        """Rules and commented-out code say nothing about the model."""
        words = " ".join(text.strip("#%'=*-~_ \t").split())
        if any(character.isalnum() for character in words) and not _CODE.search(words):
            self.comments[line] = words[:_MAX_LENGTH]

    def note(self, first: int, last: int | None = None) -> Note:
        """The comment beside these lines. One just above counts only if it cannot be the heading of a group."""
        last = last or first
        comment = self.comments.get(first) or self.comments.get(last, "")
        if not comment and self.code_lines.isdisjoint((first - 1, last + 1)):
            comment = self.comments.get(first - 1, "")
        return Note(self.file_name, first, comment, self.cell)

    def place(self, line: int) -> Note:
        return Note(self.file_name, line, cell=self.cell)

    def opening(self) -> tuple[str, ...]:
        """The comment at the top, before any code."""
        first_code = min(self.code_lines, default=0)
        above = [text for line, text in sorted(self.comments.items()) if line < first_code - 1]
        return tuple(above[:_MAX_OPENING_LINES])
