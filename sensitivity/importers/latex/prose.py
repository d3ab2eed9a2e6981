"""What the words around the mathematics say: its sentence, its section, a title, and what a symbol stands for."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence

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
    r"(?<!\bFig)(?<!\bEq)(?<!\bi\.e)(?<!\be\.g)(?<!\bal)[.!?]\s|\n[ \t]*\n(?![ \t]*[-*$\\~])|\\caption|\\(?:sub)*section|\n(?=#)"
)
_DESCRIBED = re.compile(
    r"(?:\$|\\\()([^$\n=]{1,40}?)(?:=[^$\n]{1,40}?|> ?0 ?)?(?:\$|\\\))\]?\**"
    r"(?: ?[:—–] | - |\s(?:is|denotes|represents|be)\s(?=the|an? ))(?:the |an? )?((?:[^\W\d][\w'’/-]*+[ \n]?){1,12}?)"
    r"(?= ?[.,;(]|\band (?:\$|\\\()|\n[\n\\*-]|\\cite|\Z)"
)


class Prose:
    def __init__(self, text: str, passages: Sequence[Passage]) -> None:
        self._text, self._words = text, _without(passages, text)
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

    def before(self, passage: Passage) -> str:
        """Its sentence, up to it, with blanks in place of mathematics."""
        words = self._words[max(0, passage.start - 600) : passage.start]
        return _SENTENCE_END.split(words)[-1]

    def after(self, passage: Passage) -> str:
        """The rest of its sentence, or of its line in a list."""
        if _ends_sentence(passage, self._text):
            return ""
        return re.split(r"[.!?;]\s|\n\s*[-*\\\n|]", self._text[passage.end : passage.end + 160])[0]

    def words_between(self, first: Passage, second: Passage) -> int:
        words = self._words[first.end : min(second.start, first.end + 3000)]
        return len(re.findall(r"[^\W\d_]{2,}", re.sub(r"\\[A-Za-z]+(\{[^{}]*\})?|\$[^$]*\$", "", words)))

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
            lead = self._text[max(0, found.start() - 8) : found.start()]
            is_listed = re.search(r"\$(,| and) $", lead) and not re.search(r"\$\s[a-z]", found[0])
            if not is_listed and not lead.endswith((" of ", "/")):
                yield found[1], " ".join(found[2].split()), self.line_at(found.start())


def _without(passages: Sequence[Passage], text: str) -> str:
    """The text, just as long, with its mathematics blanked."""
    parts, position = [], 0
    for passage in passages:
        blank = ". " if _ends_sentence(passage, text) else ""
        parts += [text[position : passage.start], blank.ljust(passage.end - passage.start, "~")]
        position = passage.end
    return "".join(parts) + text[position:]


def _ends_sentence(passage: Passage, text: str) -> bool:
    end = text[max(passage.start, passage.end - 80) : passage.end]
    return bool(re.search(r"(?<!\\right)\.(\s|\$|\\[\]\\]|\\(end|label)\{[^{}]*\}|\\right\.)*$", end))


def as_words(tex: str) -> str:
    try:
        return " ".join(re.sub(r"\\[A-Za-z]+|[*`]", "", plain_text(tex[:300])).split())
    except InputError:
        return ""
