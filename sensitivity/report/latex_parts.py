"""Formulas, tables and figures as LaTeX. They need amsmath, array, booktabs, longtable and graphicx."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from . import layout, line_breaks
from .figures.picture import Picture
from .formulas import Block
from .presentation import Display
from .rich import Math, Rich, as_latex, known_letters, render

_PAGE_ROWS, _PAGE_CHARACTERS = 24, 96
_FORMULA_ROOM, _MATRIX_ROOM = 74, 92  # in letters. A matrix may shrink a little rather than be listed.
_GAP = 3  # characters between two columns
_ANY_PAGE = 56  # letters
_LINES_TOGETHER = 8
_LETTER = 1.15  # the width of a letter of a formula, in characters of text
_SHRINK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"


def blocks(found: Iterable[Block]) -> str:
    parts = []
    for block in found:
        if block.heading:
            parts.append(f"\n\\subsection*{{{as_latex(block.heading)}}}")
        parts.append(as_latex(block.lead) + ("" if block.formulas else "\n"))
        parts += _displays(block)
    return "\n".join(filter(None, parts)).strip()


def _displays(block: Block) -> list[str]:
    """Many lines that would fit any page stay aligned, and a page may break after any of them."""
    runs = list(_runs_of_lines(block))
    lines = [line for run in runs for line in run]
    if len(runs) > 1 and max(map(line_breaks.width, lines)) <= _ANY_PAGE:
        return [f"{{\\allowdisplaybreaks\\begin{{align*}}\n  {_rows(lines)}\n\\end{{align*}}}}%"]
    # A box shrinks if the page is narrower than ours, as a journal's may be.
    return [f"\\[{_SHRINK}{{$\\begin{{aligned}}\n  {_rows(run)}\n\\end{{aligned}}$}}\\]" for run in runs]


def _runs_of_lines(block: Block) -> Iterator[list[str]]:
    """A page can break between the runs, which keep each formula whole if they can."""
    rows = layout.rows(block, _MATRIX_ROOM)
    room = layout.room_on_the_right(rows, _FORMULA_ROOM)
    run: list[str] = []
    for row in rows:
        first, *others = line_breaks.lines(row.right, room)
        lines = [f"{row.left} &{'=' if row.has_sign else ''} {first}"]
        lines += [rf"  &\quad {{}}{line}" for line in others]
        if run and len(run) + len(lines) > _LINES_TOGETHER:
            yield run
            run = []
        run += lines
        while len(run) > 2 * _LINES_TOGETHER:
            yield run[:_LINES_TOGETHER]
            run = run[_LINES_TOGETHER:]
    if run:
        yield run


def _rows(lines: list[str]) -> str:
    between = " \\\\[3pt]\n  " if any(map(line_breaks.is_tall, lines)) else " \\\\\n  "
    return known_letters(between.join(map(_with_large_entries, lines)))


def _with_large_entries(line: str) -> str:
    """In a matrix LaTeX would set a fraction too small to read."""
    if r"\begin{pmatrix}" not in line or r"\frac" not in line:
        return line
    return line.replace(r"\frac", r"\dfrac").replace(r" \\ ", r" \\[8pt] ")


def table(display: Display, stem: str) -> str:
    head, *rows = (" & ".join(map(as_latex, row)) + r" \\" for row in (display.head, *display.rows))
    caption, columns = rf"\caption{{{as_latex(display.caption)}}}\label{{tab:{stem}}}", _columns(display)
    is_roomy = "p" in columns or any(r"\displaystyle" in row or r"\Upsilon_" in row for row in rows)
    if is_roomy:
        rows = [*(rf"{row} \addlinespace[3pt]" for row in rows[:-1]), *rows[-1:]]
    if len(rows) > (_PAGE_ROWS / 2 if is_roomy else _PAGE_ROWS):
        lines = [
            rf"\begin{{longtable}}{{{columns}}}",
            rf"{caption}\\",
            rf"\toprule {head} \midrule \endfirsthead",
            rf"\toprule {head} \midrule \endhead",
            r"\bottomrule \endfoot",
            *rows,
            r"\end{longtable}",
        ]
        return "\n".join(lines)
    body = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *rows, r"\bottomrule"]
    body.append(r"\end{tabular}")
    if "p" not in columns and sum(_widths(display)) > _PAGE_CHARACTERS:  # of many columns of numbers
        body = [f"{_SHRINK}{{%", *body, "}"]
    return "\n".join([r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip", *body, r"\end{table}"])


def _width(cell: Rich) -> int:
    """In characters of text."""
    return len(render(cell, str, lambda math: _stand_in(math.tex), str))


def _least_width(cell: Rich) -> int:
    """That of the longest stretch in which no line can break."""

    def stand_in(math: Math) -> str:
        return " ".join(map(_stand_in, line_breaks.pieces(math.tex, math.room)))

    return min(max(map(len, render(cell, str, stand_in, str).split()), default=0), _PAGE_CHARACTERS // 2)


def _stand_in(tex: str) -> str:
    return "x" * round(_LETTER * line_breaks.width(tex))


def _widths(display: Display, measure: Callable[[Rich], int] = _width) -> list[int]:
    return [max(map(measure, column)) + _GAP for column in zip(display.head, *display.rows, strict=True)]


def _columns(display: Display) -> str:
    """In a table too wide for the page, the long columns of text wrap, and share what the others leave."""
    widths = _widths(display)
    wraps = [side == "l" and width > 18 for width, side in zip(widths, display.align, strict=True)]
    if sum(widths) <= _PAGE_CHARACTERS or not any(wraps):
        return display.align
    least = np.where(wraps, _widths(display, _least_width), widths)
    wanted = np.clip(np.array(widths) - least, 0, 40) + 1e-9
    shares = (
        least + max(_PAGE_CHARACTERS - least.sum(), 0) * wanted / wanted.sum() - _GAP
    ) / _PAGE_CHARACTERS
    wrapping = r">{\raggedright\arraybackslash\lineskip=4pt\relax}p{%.2f\linewidth}"
    return "".join(
        wrapping % share if is_long else side
        for share, is_long, side in zip(shares, wraps, display.align, strict=True)
    )


def graphic(picture: Picture) -> str:
    """At its own size, unless that is more than a page has."""
    width, height = picture.inches
    size = ""
    if height * min(7 / width, 1) > 8.5:
        size = r"[height=0.85\textheight]"
    elif width > 5:
        size = r"[width=\linewidth]" if width >= 6.5 else rf"[width={width / 7:.2f}\linewidth]"
    return rf"\includegraphics{size}{{{picture.stem}}}"


def figure(picture: Picture, *, is_wide: bool) -> str:
    """A wide one spans both columns of a journal's page."""
    kind = "figure*" if is_wide else "figure"
    lines = [rf"\begin{{{kind}}}[htbp]", r"\centering", graphic(picture)]
    lines += [rf"\caption{{{as_latex(picture.caption)}}}\label{{fig:{picture.stem}}}", rf"\end{{{kind}}}"]
    return "\n".join(lines)
