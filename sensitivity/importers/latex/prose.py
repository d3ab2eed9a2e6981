"""What the words around the mathematics say: its sentence, its section, a title, and what a symbol stands for."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from ...errors import InputError
from ...readers.tex_text import plain_text
from .passages import Passage

_HEADING = re.compile(
    r"^#{1,6} +([^\n]*)|\\(?:(?:sub)*section|chapter|frametitle)\*?\s*\{([^\n]*)|^([^\n]+)\n(?:===+|---+) *$",
    re.MULTILINE,
)
_TITLE = re.compile(
    r"\\title\s*(?:\[[^\]]{0,200}\])?\s*\{((?:[^{}]|\{[^{}]{0,200}\}){1,300})\}|^title: *([^\n]+)|\A\s*# +([^\n]+)",
    re.MULTILINE,
)
_SENTENCE_END = re.compile(
    r"(?<!\bFig)(?<!\bEq)(?<!\bi\.e)(?<!\be\.g)(?<!\bal)[.!?]\s|\n[ \t]*\n(?![ \t]*[-*$\\])|\\caption"
)
_MATHEMATICS = re.compile(r"\$[^$]*\$")
_DESCRIBED = re.compile(
    r"(?:\$|\\\()([^$\n=]{1,40}?)(?:=[^$\n]{1,40}?|> ?0 ?)?(?:\$|\\\))\]?\**"
    r"(?: ?[:—–] | - |\s(?:is|denotes|represents|be)\s(?=the|an? ))(?:the |an? )?((?:[^\W\d][\w'’/-]*+[ \n]?){1,12}?)"
    r"(?= ?[.,;(]|\band (?:\$|\\\()|\n[\n\\*-]|\\cite|\Z)"
)


class Prose:
    def __init__(self, text: str) -> None:
        self._text = text
        self._line_starts = [0, *(found.end() for found in re.finditer("\n", text))]
        self.headings = {
            self.line_at(found.start()): next(filter(None, found.groups()), "")
            for found in _HEADING.finditer(text)
        }
        self._heading_lines = list(self.headings)

    def line_at(self, position: int) -> int:
        return bisect_right(self._line_starts, position)

    def lines(self, first: int, last: int) -> str:
        starts = self._line_starts
        return self._text[
            starts[min(max(first, 1), len(starts)) - 1] : starts[last] if last < len(starts) else None
        ]

    def heading_line(self, line: int) -> int:
        """That of the last heading before this line, or 0."""
        position = bisect_right(self._heading_lines, line)
        return self._heading_lines[position - 1] if position else 0

    def heading(self, line: int) -> str:
        return as_words(self.headings.get(self.heading_line(line), "").partition("}")[0])

    def sentence_start(self, passage: Passage) -> int:
        text = self._text[max(0, passage.start - 400) : passage.start].rstrip() + " "
        return max(0, passage.start - 400) + len(text) - len(_SENTENCE_END.split(text)[-1])

    def before(self, passage: Passage) -> str:
        """Its sentence, up to it, without mathematics."""
        return _MATHEMATICS.sub(" ", self._text[self.sentence_start(passage) : passage.start])

    def after(self, passage: Passage) -> str:
        """The rest of its sentence, or of its line in a list."""
        return re.split(r"[.!?;]\s|\n\s*[-*\\\n|]", self._text[passage.end : passage.end + 160])[0]

    def words_between(self, first: Passage, second: Passage) -> int:
        text = self._text[first.end : second.start][:3000]
        return len(re.findall(r"[^\W\d_]{2,}", re.sub(r"\\[A-Za-z]+(\{[^{}]*\})?|\$[^$]*\$", "", text)))

    def label(self, passage: Passage) -> str:
        """Of a display, or of the subequations around it."""
        around = re.search(
            r"\\begin\{subequations\}\s*(\\label\{[^{}]*\})\s*$",
            self._text[max(0, passage.start - 200) : passage.start],
        )
        found = re.search(
            r"\\label\{([^{}\n]{1,60})\}", around[1] if around else self._text[passage.start : passage.end]
        )
        return found[1] if found else ""

    def title(self) -> str:
        found = _TITLE.search(self._text)
        return as_words(next(filter(None, found.groups()), "")).strip("'\"") if found else ""

    def descriptions(self) -> Iterator[tuple[str, str, int]]:
        """The TeX of a symbol, what it is said to be, and the line."""
        for found in _DESCRIBED.finditer(self._text):
            if not re.search(
                r"(\$,?|\band|\bof|/) *$", self._text[max(0, found.start() - 6) : found.start()]
            ) or re.search(r"[a-z],? and $", self._text[max(0, found.start() - 8) : found.start()]):
                yield found[1], " ".join(found[2].split()), self.line_at(found.start())


def as_words(tex: str) -> str:
    try:
        return " ".join(re.sub(r"\\[A-Za-z]+|[*`]", "", plain_text(tex[:300])).split())
    except InputError:
        return ""
