"""report.html, and the short form of it that a notebook shows."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import jinja2
from markupsafe import Markup

from ..results.tables import Tables
from . import claims, contents, displays, equilibria, formulas, layout, methods_paragraph, narrative, summary
from .displays import Listed
from .figures.picture import Picture
from .formulas import Block
from .labels import Labels
from .mathml import mathml, wrapping_mathml
from .presentation import Display, Presentation
from .rich import Rich, as_html, cited

_ROOMS = {"roomy": 84, "narrow": 34}  # for a formula, in letters: on a desk's screen, and on a phone's


@dataclass(frozen=True)
class _Details:
    """All that the page says of one output, below its headline."""

    name: Rich
    findings: list[Rich]
    pictures: list[Picture]
    tables: list[Listed]


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader(__package__, "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["rich"] = lambda rich: Markup(as_html(rich))
    environment.filters["layouts"] = _layouts
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment


def _layouts(block: Block) -> dict[str, list[tuple[Markup, ...]]]:
    """By the class of screen, the left side, sign and right side of each row. One layout may suit both."""
    found = {screen: _typeset(block, room) for screen, room in _ROOMS.items()}
    return {"": found["roomy"]} if found["roomy"] == found["narrow"] else found


def _typeset(block: Block, room: float) -> list[tuple[Markup, ...]]:
    rows = layout.rows(block, room)
    room = layout.room_on_the_right(rows, room)
    return [
        (
            Markup(mathml(row.left, is_large=True) if row.left else ""),
            Markup(mathml("=") if row.has_sign else ""),
            Markup(wrapping_mathml(row.right, room, is_large=True)),
        )
        for row in rows
    ]


def fragment(results: Tables, shown: Sequence[Presentation]) -> str:
    """For a notebook."""
    return _render("notebook.html", results, shown, [])


def page(results: Tables, shown: Sequence[Presentation], pictures: Sequence[Picture]) -> str:
    record, labels = results.record, Labels(results.record)
    paragraph = methods_paragraph.paragraph(results, labels, shown)
    references = cited(paragraph)
    return _render(
        "report.html",
        results,
        shown,
        pictures,
        diagram=contents.diagram(pictures),
        equations=list(formulas.equations(record, labels)),
        derivation=list(formulas.reproduction(record, labels, advice=True)),
        every_state=_every_state(results, labels),
        methods=Markup(as_html(paragraph, lambda reference: f" [{references.index(reference) + 1}]")),
        references=[str(reference) for reference in references],
    )


def _every_state(results: Tables, labels: Labels) -> Display | None:
    """The equilibria in full, if their usual table leaves out some members of a group."""
    table = equilibria.table_of(results.record.model)
    if not len(table) or len(displays.equilibria(table).rows) == len(table.columns):
        return None
    return displays.equilibria(table, digits=6, in_full=True)


def _render(
    template: str, results: Tables, shown: Sequence[Presentation], pictures: Sequence[Picture], **more: object
) -> str:
    record, labels = results.record, Labels(results.record)
    headlines = summary.headlines(results, labels, shown, pictures)
    charts = {headline.chart.stem for headline in headlines if headline.chart}
    figures = [picture for picture in contents.results(pictures) if picture.stem not in charts]
    tables = list(displays.every(results, labels, shown))
    details = [
        _Details(
            labels(output),
            narrative.by_method(results, output, labels, shown),
            [picture for picture in figures if picture.output == output],
            [table for table in contents.results(tables) if table.output == output],
        )
        for output in record.output_names
    ]
    states = equilibria.table_of(record.model)
    return (
        _templates()
        .get_template(template)
        .render(
            record=record,
            headlines=headlines,
            glance=summary.table(headlines) if len(headlines) > summary.AT_A_GLANCE else None,
            unfolded=summary.UNFOLDED,
            key=summary.key(results, headlines),
            tally=claims.tally(results),
            claims_class="stacked" if claims.has_formulas(results) else "",  # too wide for a phone
            stability=equilibria.stability(states) if len(states) else "",
            general={table.stem: table.display for table in tables if not table.output},
            figures=[picture for picture in figures if not picture.output],
            details=[own for own in details if own.findings or own.pictures or own.tables],
            diagnostic_figures=contents.diagnostics(pictures),
            diagnostic_tables=contents.diagnostics(tables),
            **more,
        )
    )
