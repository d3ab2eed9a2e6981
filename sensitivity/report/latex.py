"""The sensitivity section as LaTeX: a file for each part, and a document that holds them all."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import pandas as pd

from ..results.record import RunRecord
from ..results.tables import Tables
from . import claims, contents, displays, formulas, methods_paragraph, narrative, summary
from .equilibria import stability, table_of
from .figures.look import SINGLE
from .figures.picture import Picture
from .formulas import Block
from .labels import Labels
from .latex_parts import blocks, figure, graphic, table
from .notation import R0
from .presentation import Presentation
from .rich import Rich, as_latex, cited, joined
from .summary import Headline

_CHART_HEIGHT = 3.1  # inches, at which two outputs share the first page
_FLOATS = 16  # that LaTeX can hold at once, with room to spare
_PREAMBLE = r"""% In this folder: pdflatex main && bibtex main && pdflatex main && pdflatex main
\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[textwidth=7.1in, textheight=9.6in]{geometry}
\usepackage{lmodern, amsmath, array, booktabs, longtable, graphicx}
\graphicspath{{../figures/}}
\setlength{\parindent}{0pt}
\setlength{\parskip}{4pt}
\setlength{\emergencystretch}{3em}
\setlength{\abovecaptionskip}{2pt}
\setlength{\LTcapwidth}{\textwidth}
% Here nothing floats, so all stays in order, and narrow figures stand side by side.
\makeatletter
\newcommand{\inplace}[2]{\begin{minipage}[t]{#2}\vspace{4pt}\small\def\@captype{#1}}
\renewenvironment{table}[1][]{\par\inplace{table}{\linewidth}}{\end{minipage}\par\medskip}
\renewenvironment{figure*}[1][]{\par\inplace{figure}{\linewidth}}{\end{minipage}\par\medskip}
\renewenvironment{figure}[1][]{\inplace{figure}{3.42in}}{\vspace{6pt}\end{minipage}\hfill\ignorespacesafterend}
\makeatother
\newcommand{\nofloats}{}
\newcommand{\diagnosticfigures}{\section*{Diagnostic figures}}
\begin{document}
"""


def files(results: Tables, shown: Sequence[Presentation], pictures: Sequence[Picture]) -> dict[str, str]:
    """The text of each file of tables/, by its name."""
    paragraph = methods_paragraph.paragraph(results, Labels(results.record), shown)
    sections = _sections(results, shown, [picture for picture in pictures if picture.includable], paragraph)
    sections = {
        heading: {stem: text for stem, text in own.items() if text} for heading, own in sections.items()
    }
    parts = {stem: text for own in sections.values() for stem, text in own.items()}
    library = "\n".join(reference.bibtex() for reference in cited(paragraph))
    parts["main"] = _document(results.record, sections, has_references=bool(library))
    return {f"{stem}.tex": f"{text}\n" for stem, text in parts.items()} | {"references.bib": library}


def _sections(
    results: Tables, shown: Sequence[Presentation], pictures: Sequence[Picture], methods: Rich
) -> dict[str, dict[str, str]]:
    """By heading, in the report's order, the text of each part by the stem of its file."""
    record, labels = results.record, Labels(results.record)
    listed = list(displays.every(results, labels, shown))
    tables = {own.stem: table(own.display, own.stem) for own in contents.results(listed)}
    diagram, states = contents.diagram(pictures), table_of(record.model)
    at_rest = f"{as_latex(stability(states))}\n\n{tables.pop('equilibria')}" if len(states) else ""
    parameters, checks = tables.pop("parameters", ""), tables.pop("checks", "")
    findings = "\n\n".join(as_latex(text) for _, text in narrative.paragraphs(results, labels, shown))
    headlines = summary.headlines(results, labels, shown, pictures)
    return {
        "Summary": {"summary": _summary(results, headlines), "checks": "" if headlines else checks},
        "Warnings": {"warnings": _warnings(record)},
        "Model" if record.model else "Parameters": {
            "diagram": figure(diagram, is_wide=True) if diagram else "",
            "equations": blocks(formulas.equations(record, labels)),
            "parameters": parameters,
        },
        "Derivation": {"reproduction": blocks(formulas.reproduction(record, labels))},
        "Equilibria": {"equilibria": at_rest},
        "Claims": {"checks": checks if headlines else ""},
        "Methods": {"methods": as_latex(methods)},
        "The other outputs": {"other_outputs": _headlines(headlines[summary.UNFOLDED :])},
        "Findings": {"findings": findings, **tables},
        "Figures": {"figures": _figures(pictures)},
        "Diagnostic tables": {own.stem: table(own.display, own.stem) for own in contents.diagnostics(listed)},
    }


def _document(record: RunRecord, sections: Mapping[str, Mapping[str, str]], *, has_references: bool) -> str:
    parts = [rf"{_PREAMBLE}{{\LARGE\bfseries\raggedright {as_latex(record.title)}\par}}"]
    if record.source:
        parts.append(as_latex(record.source))
    for heading, stems in sections.items():
        if stems:
            parts += [rf"\section*{{{heading}}}", *(rf"\input{{{stem}}}" for stem in stems)]
    if has_references:
        parts.append("\\bibliographystyle{unsrt}\n\\bibliography{references}")
    return "\n\n".join([*parts, r"\end{document}"])


def _summary(results: Tables, headlines: Sequence[Headline]) -> str:
    parts = [table(summary.table(headlines), "summary")] if len(headlines) > summary.AT_A_GLANCE else []
    parts.append(_headlines(headlines[: summary.UNFOLDED]))
    parts += [as_latex(summary.key(results, headlines)).strip(), as_latex(claims.tally(results))]
    return "\n\n".join(filter(None, parts))


def _headlines(headlines: Sequence[Headline]) -> str:
    """Those without a chart stand two abreast."""
    rows = []
    for has_chart, run in groupby(headlines, lambda own: own.chart is not None):
        each = list(map(_headline, run))
        rows += each if has_chart else ["\\hfill\n".join(each[i : i + 2]) for i in range(0, len(each), 2)]
    return "\n".join(f"{row}\\par\\bigskip" for row in rows)


def _headline(own: Headline) -> str:
    """The words, with the chart beside them if it is narrow enough, and otherwise below."""
    value = own.value
    lines = [rf"{{\large {as_latex([own.name, [' = ', own.definition] if own.definition else ''])}}}"]
    if value.number:
        number = rf"{{\Large\boldmath {as_latex(value.number)}}}"
        lines.append(number + as_latex([[" ", own.unit] if own.unit else "", " ", value.where]))
    if value.interval:
        lines.append(as_latex([value.interval, " in 95 % of the samples"]))
    lines += [as_latex(value.remark), as_latex(own.scenarios)]
    if own.drivers:
        lines.append(rf"\medskip\textbf{{Main drivers}}, by {as_latex(own.index)}:")
    for driver in own.drivers:
        words = as_latex([driver.name, f" {driver.effect}".rstrip(), " (", driver.value, ")"])
        lines.append(rf"\hangindent=1.5em\makebox[1.5em][l]{{{as_latex(driver.arrow)}}}{words}")
    lines.append(as_latex(own.caveat))
    if own.warnings:
        numbers = as_latex(joined(str(place + 1) for place in own.warnings))
        lines.append(rf"\emph{{See warning{'s' if len(own.warnings) > 1 else ''} {numbers}.}}")
    words = "\\par\\smallskip\n".join(filter(None, lines))
    if not own.chart:
        return _column(words, 0.48)
    caption = rf"\par{{\footnotesize {as_latex(own.chart.caption)}\par}}"
    if own.chart.inches[0] > SINGLE or own.chart.inches[1] > 8:
        return f"{_column(words, 1)}\\par\n{_column(graphic(own.chart) + caption, 1)}"
    scale = min(max(_CHART_HEIGHT / own.chart.inches[1], 0.75), 1)
    chart = rf"\includegraphics[scale={scale:.2f}]{{{own.chart.stem}}}{caption}"
    return f"{_column(words, 0.48)}\\hfill\n{_column(chart, 0.48)}"


def _column(text: str, share: float) -> str:
    return f"\\noindent\\begin{{minipage}}[t]{{{share}\\linewidth}}\\vspace{{0pt}}\\raggedright\n{text}\n\\end{{minipage}}"


def _warnings(record: RunRecord) -> str:
    parts = [as_latex(note) for note in record.notes]
    if record.warnings:
        items = [rf"\item {as_latex(warning)}" for warning in record.warnings]
        parts.insert(0, "\n".join([r"\begin{enumerate}", *items, r"\end{enumerate}"]))
    else:
        parts.insert(0, "No check found anything amiss.")
    return "\n\n".join(parts)


def _figures(pictures: Sequence[Picture]) -> str:
    """The diagnostic ones come last. A document may define the two commands that are tested for."""
    diagnostics, parts = contents.diagnostics(pictures), []
    for number, picture in enumerate([*contents.results(pictures), *diagnostics], 1):
        if diagnostics and picture is diagnostics[0]:
            parts.append(r"\ifdefined\diagnosticfigures\diagnosticfigures\fi")
        parts.append(figure(picture, is_wide=picture.inches[0] > SINGLE))
        if number % _FLOATS == 0:
            parts.append(r"\ifdefined\nofloats\else\clearpage\fi")
    return "\n".join(parts)


def description(record: RunRecord, r0: str, equilibria: pd.DataFrame) -> str:
    """For `describe --latex`. `r0` is its value at the baseline, if the model has one."""
    labels = Labels(record)
    found = formulas.of_model(record, labels)
    if r0:
        found.append(Block(["At the baseline, ", R0, f" is {r0}."], []))
    parts = ["% Needs amsmath, array, booktabs, longtable and graphicx.", blocks(found)]
    if len(equilibria):
        parts += [
            as_latex(stability(equilibria)),
            table(displays.equilibria(equilibria, labels), "equilibria"),
        ]
    if record.parameters:
        parts.append(table(displays.parameters(record.parameters, labels), "parameters"))
    return "\n\n".join(parts)
