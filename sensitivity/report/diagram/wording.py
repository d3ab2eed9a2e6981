"""The diagram's text, measured: names in boxes, rates on arrows, and the key to those that are too long."""

import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ...model.expression import Node, symbol
from ...model.per_head import fraction, product_of, signed, sum_of, summands, tidied
from ...model.printing import Latex, bracketed
from ..figures.lettering import wrapped
from ..labels import Labels
from ..rich import Math, Rich, as_latex, as_plain
from .members import DESTINATION, Term
from .scheme import Arrow, Box

POINTS = 10  # the size of all text, before the diagram is scaled to fit
_DPI = 300
_LARGEST = 150  # operations in a rate that is still typeset
_INDENT, _SPACE = 30, 5  # points that a line of the key needs before its first part, and between parts
_BOX_LINE = 13  # characters
_PRIME = r"^{\prime}"
_IN_THE_TABLE = ": see flows.csv"


@dataclass(frozen=True)
class Text:
    drawn: str  # for Matplotlib
    tex: str  # for LaTeX
    width: float  # in points
    height: float


@dataclass(frozen=True)
class Lettering:
    """`key` has the lines of each entry."""

    boxes: tuple[Text, ...]
    arrows: tuple[Text, ...]
    key: tuple[tuple[Text, ...], ...]


class _Inline(Latex):
    """On one line, since a stacked fraction would be too small to read."""

    def __call__(self, node: Node, context: int = 0) -> str:
        if node.op == "if":
            return r"\mathrm{if}" + bracketed(r",\ ".join(map(self, node.args)))
        if node.op == "pow" and fraction(node.args[0])[1]:
            return f"{bracketed(self(node.args[0]))}^{{{self(node.args[1])}}}"
        above, below = fraction(node)
        if not below:
            return super().__call__(node, context)
        is_negative, top = signed(product_of(*above))
        bottom = product_of(*below)
        over = bracketed(self(top)) if top.op == "add" else self(top)
        under = bracketed(self(bottom)) if bottom.op in ("add", "mul", "neg") else self(bottom)
        return f"{'-' if is_negative else ''}{over}/{under}"


class Wording:
    """Use it within the figures' style, in whose font it measures."""

    def __init__(self, labels: Labels, names: Sequence[str]) -> None:
        self._labels, self._latex = labels, _Inline(self._symbol)
        taken = {re.sub(r"[\s{}]|_.*", "", self._symbol(name)) for name in names}
        self._letter = next((letter for letter in ("r", "q", "w", "f", "g", "z") if letter not in taken), "")

    def lettering(
        self, boxes: Sequence[Box], arrows: Sequence[Arrow], longest: float, room: float
    ) -> Lettering:
        """A rate wider than `longest` is abbreviated. No line of the key is wider than `room`."""
        short: dict[tuple[Term, ...], Text] = {}
        texts, key = [], []
        for arrow in arrows:
            pieces = self._pieces(arrow.terms)
            whole = _formula(" ".join(pieces)) if pieces else None
            has_room = arrow.source == arrow.target or not (arrow.source and arrow.target)
            if whole and whole.width <= longest * (1.25 if has_room else 1):
                texts.append(whole)
                continue
            if arrow.terms not in short:
                name = rf"{self._letter or r'rate'}_{{{len(short) + 1}}}"
                short[arrow.terms] = _measured([Math(name, name)])
                key.append(_entry(name, pieces if whole else [], room))
            texts.append(short[arrow.terms])
        return Lettering(tuple(map(self._name, boxes)), tuple(texts), tuple(key))

    def _symbol(self, name: str) -> str:
        if name.endswith(DESTINATION):
            return f"{{{self._symbol(name.removesuffix(DESTINATION))}}}{_PRIME}"
        return self._labels.latex.label(name)

    def _name(self, box: Box) -> Text:
        shown, indices = self._labels(box.name), tuple(map(symbol, box.indices))
        if isinstance(shown, Math):
            node = Node("index", indices, box.name) if indices else symbol(box.name)
            return _formula(self._latex(node)) or _measured([box.name])
        lines: list[Rich] = [shown]
        if not isinstance(shown, list) or all(isinstance(part, str) for part in shown):
            words = as_plain(shown).replace("_", " ") if shown == box.name else as_plain(shown)
            lines = [*textwrap.wrap(words, _BOX_LINE, break_long_words=len(words) > 60, max_lines=5)] or [
                box.name
            ]
        if indices:
            lines[-1] = [lines[-1], " ", Math(bracketed(",".join(map(self._latex, indices))), "")]
        return _measured(lines)

    def _pieces(self, terms: Sequence[Term]) -> list[str]:
        """The TeX of a label, in parts between which a line may break. Empty if it has no formula."""
        if not all(term.rate and term.rate.size <= _LARGEST for term in terms):
            return []
        general = [term.rate for term in terms if term.rate and not term.indices]
        pieces = self._latex.terms(tidied(sum_of(general))) if general else []
        for term in terms:
            if term.rate and term.indices:
                rate = self._latex(tidied(term.rate))
                rate = bracketed(rate) if len(summands(term.rate)) > 1 and not term.is_move else rate
                sign = "" if not pieces else r";\ " if term.is_move else "+ "
                pieces.append(rf"{sign}{rate}\ {self._members(term)}")
        return pieces

    def _members(self, term: Term) -> str:
        """For which members a term holds, or between which it moves."""
        indices = ",".join(map(self._symbol, term.indices))
        names = [_member(member) for member in term.members]
        if term.is_move and names:
            return rf"({names[0]}\to {names[1]})"
        if term.is_move:
            reached = ",".join(self._symbol(index + DESTINATION) for index in term.indices)
            return rf"({indices}\to {f'{indices}{term.step:+g}' if term.step else reached})"
        return f"[{indices}=" + r";\,".join(names) + "]" if names else rf"[\mathrm{{some}}\ {indices}]"


def _member(name: str) -> str:
    """A member's name is any text. What could be TeX is replaced."""
    return name if name.isascii() and name.isdigit() else r"\text{" + re.sub(r"[^\w .,+-]|_", " ", name) + "}"


def _entry(name: str, pieces: Sequence[str], room: float) -> tuple[Text, ...]:
    """The lines of one entry of the key."""
    lines = [" ".join([name, "=", *pieces])]
    if pieces and (whole := _formula(lines[0])) and whole.width > room:
        lines, left = [f"{name} ="], room - _INDENT
        for part in (part for piece in pieces for part in _between_signs(piece)):
            width = text.width + _SPACE if (text := _formula(part)) else room
            if width > left:
                lines.append(r"\quad")
                left = room - _INDENT
            lines[-1] += f" {part}"
            left -= width
    texts = [text for line in lines if (text := _formula(line)) and text.width <= room]
    if pieces and len(texts) == len(lines):
        return tuple(texts)
    return (_measured([[Math(name, name), _IN_THE_TABLE]]),)


def _between_signs(tex: str) -> list[str]:
    """The parts of a term between which a line may break: before each plus sign that no braces hold."""
    parts: list[str] = []
    for part in re.split(r" (?=\+ )", tex):
        last = re.sub(r"\\[{}]", "", parts[-1]) if parts else ""
        if last.count("{") > last.count("}") or last.count(r"\left") > last.count(r"\right"):
            parts[-1] += f" {part}"
        else:
            parts.append(part)
    return parts


def _formula(tex: str) -> Text | None:
    """None if Matplotlib cannot set it."""
    tex = re.sub(r"\\sum(?![a-zA-Z])", r"\\Sigma ", tex)  # Matplotlib would set its index below it
    drawn = "$" + tex.replace(_PRIME, r"\prime ") + "$"  # Matplotlib's prime is raised already
    try:
        width, height = _extent(drawn)
    except (ValueError, RecursionError):
        return None
    tidy = re.sub(r"(?<!\\) +(?=[_^})/,]|$| )", "", tex)
    return Text(drawn, "$" + re.sub(r"[^ -~]+", lambda run: as_latex(run[0]), tidy) + "$", width, height)


def _measured(lines: Sequence[Rich]) -> Text:
    drawn = "\n".join(wrapped(line, inches=100) for line in lines)
    return Text(drawn, r"\\ ".join(map(as_latex, lines)), *_extent(drawn))


@lru_cache(maxsize=2048)
def _extent(drawn: str) -> tuple[float, float]:
    figure = Figure(figsize=(0.1, 0.1), dpi=_DPI)
    FigureCanvasAgg(figure)
    box = figure.text(0, 0, drawn, fontsize=POINTS).get_window_extent()
    return round(box.width * 72 / _DPI, 1), round(box.height * 72 / _DPI, 1)
