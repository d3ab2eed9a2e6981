"""The sensitivity section as LaTeX: a file for each part, and a document that holds them all."""

from collections.abc import Iterable, Sequence

import pandas as pd

from ..results.record import RunRecord
from ..results.tables import Tables
from . import displays, formulas, methods_paragraph, narrative
from .figures.picture import Picture
from .formulas import Block
from .labels import Labels
from .presentation import Display, Presentation
from .rich import as_latex, as_plain, cited

_PAGE_ROWS, _PAGE_CHARACTERS = 40, 88
_SHRINK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_PREAMBLE = r"""% In this folder: pdflatex main && bibtex main && pdflatex main && pdflatex main
\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[textwidth=7.1in, textheight=9.6in]{geometry}
\usepackage{lmodern, amsmath, array, booktabs, longtable, graphicx}
\graphicspath{{../figures/}}
\begin{document}
"""


def files(results: Tables, shown: Sequence[Presentation], pictures: Sequence[Picture]) -> dict[str, str]:
    """The text of each file of tables/, by its name."""
    record, labels = results.record, Labels(results.record)
    paragraph = methods_paragraph.paragraph(results, labels, shown)
    parts = {
        "equations": _blocks(formulas.equations(record, labels)),
        "reproduction": _blocks(formulas.reproduction(record, labels)),
        "methods": as_latex(paragraph),
        "findings": "\n\n".join(as_latex(text) for _, text in narrative.paragraphs(results, labels, shown)),
        **{stem: table(display, stem) for stem, display in displays.every(results, labels, shown)},
        "figures": "\n\n".join(_figure(picture) for picture in pictures if picture.includable),
    }
    parts = {stem: text for stem, text in parts.items() if text}
    library = "\n".join(reference.bibtex() for reference in cited(paragraph))
    parts["main"] = _document(record.title, list(parts), has_references=bool(library))
    return {f"{stem}.tex": f"{text}\n" for stem, text in parts.items()} | {"references.bib": library}


def _document(title: str, stems: Sequence[str], *, has_references: bool) -> str:
    parts = [rf"{_PREAMBLE}\section*{{{as_latex(title)}}}"]
    for number, stem in enumerate(stems, 1):
        parts.append(rf"\input{{{stem}}}")
        if number % 12 == 0:  # LaTeX holds only so many floats at once
            parts[-1] += "\n\\clearpage"
    if has_references:
        parts.append("\\clearpage\n\\bibliographystyle{unsrt}\n\\bibliography{references}")
    return "\n\n".join([*parts, r"\end{document}"])


def description(record: RunRecord, r0: str, equilibria: pd.DataFrame) -> str:
    """For `describe --latex`. `r0` is its value at the baseline, if the model has one."""
    labels = Labels(record)
    blocks = formulas.of_model(record, labels)
    if r0:
        blocks.append(Block(["At the baseline, ", formulas.R0, f" is {r0}."], []))
    parts = ["% Needs amsmath, array, booktabs, longtable and graphicx.", _blocks(blocks)]
    if len(equilibria):
        parts.append(table(displays.equilibria(equilibria, labels), "equilibria"))
    if record.parameters:
        parts.append(table(displays.parameters(record.parameters, labels), "parameters"))
    return "\n\n".join(parts)


def _blocks(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        parts.append(as_latex(block.lead))
        lines = [f"{left} &= " + " \\\\\n    &\\quad ".join(right) for left, right in block.formulas]
        for first in range(0, len(lines), 12):  # a page can break between these
            body = " \\\\\n  ".join(lines[first : first + 12])
            parts.append(f"\\[{_SHRINK}{{$\\begin{{aligned}}\n  {body}\n\\end{{aligned}}$}}\\]")
    return "\n".join(parts)


def table(display: Display, stem: str) -> str:
    head, *rows = (" & ".join(map(as_latex, row)) + r" \\" for row in (display.head, *display.rows))
    caption, columns = rf"\caption{{{as_latex(display.caption)}}}\label{{tab:{stem}}}", _columns(display)
    if len(rows) > _PAGE_ROWS or (len(rows) > _PAGE_ROWS / 3 and "p" in columns):
        top = [
            rf"\begin{{longtable}}{{{columns}}}",
            rf"{caption}\\",
            rf"\toprule {head} \midrule \endfirsthead",
        ]
        lines = [
            *top,
            rf"\toprule {head} \midrule \endhead",
            r"\bottomrule \endfoot",
            *rows,
            r"\end{longtable}",
        ]
    else:
        top = [
            r"\begin{table}[htbp]",
            r"\centering",
            caption,
            r"\smallskip",
            rf"\begin{{tabular}}{{{columns}}}",
        ]
        lines = [
            *top,
            r"\toprule",
            head,
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
        ]
    return "\n".join(lines)


def _columns(display: Display) -> str:
    """In a table too wide for the page, the long columns of text wrap, and share what the others leave."""
    widths = [
        max(len(as_plain(cell)) for cell in column) + 3
        for column in zip(display.head, *display.rows, strict=True)
    ]
    long = [
        min(width, 60) if side == "l" and width > 22 else 0
        for width, side in zip(widths, display.align, strict=True)
    ]
    if sum(widths) <= _PAGE_CHARACTERS or not any(long):
        return display.align
    room = max(1 - sum(w for w, wraps in zip(widths, long, strict=True) if not wraps) / _PAGE_CHARACTERS, 0.3)
    return "".join(
        rf">{{\raggedright\arraybackslash}}p{{{room * share / sum(long) - 0.03:.2f}\linewidth}}"
        if share
        else side
        for share, side in zip(long, display.align, strict=True)
    )


def _figure(picture: Picture) -> str:
    width, height = picture.inches
    size = ""
    if height > 8.5:
        size = r"[height=0.85\textheight]"
    elif width > 5:
        size = r"[width=\linewidth]"
    lines = [r"\begin{figure}[htbp]", r"\centering", rf"\includegraphics{size}{{{picture.stem}}}"]
    lines += [rf"\caption{{{as_latex(picture.caption)}}}\label{{fig:{picture.stem}}}", r"\end{figure}"]
    if picture.number % 24 == 0:  # LaTeX holds only so many floats at once
        lines.append(r"\clearpage")
    return "\n".join(lines)
