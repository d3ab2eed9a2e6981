"""report.html, and the short form of it that a notebook shows."""

import base64
from collections.abc import Sequence
from functools import cache

import jinja2
from markupsafe import Markup

from ..results.tables import Tables
from . import displays, formulas, methods_paragraph, narrative
from .figures.picture import Picture
from .labels import Labels
from .presentation import Presentation
from .rich import as_html, cited, mathml


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader(__package__, "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
    )
    environment.filters["rich"] = lambda rich: Markup(as_html(rich))
    environment.filters["math"] = lambda tex: Markup(
        mathml(tex).replace('display="inline"', 'displaystyle="true"')
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    return environment


def fragment(results: Tables, shown: Sequence[Presentation]) -> str:
    """For a notebook."""
    return _render("notebook.html", results, shown)


def page(results: Tables, shown: Sequence[Presentation], pictures: Sequence[Picture]) -> str:
    labels = Labels(results.record)
    paragraph = methods_paragraph.paragraph(results, labels, shown)
    references = cited(paragraph)
    return _render(
        "report.html",
        results,
        shown,
        model=formulas.of_model(results.record, labels, advice=True),
        pictures=pictures,
        methods=Markup(as_html(paragraph, lambda reference: f" [{references.index(reference) + 1}]")),
        references=[str(reference) for reference in references],
    )


def _render(template: str, results: Tables, shown: Sequence[Presentation], **more: object) -> str:
    labels = Labels(results.record)
    return (
        _templates()
        .get_template(template)
        .render(
            record=results.record,
            findings=[text for _, text in narrative.paragraphs(results, labels, shown)],
            tables=dict(displays.every(results, labels, shown)),
            **more,
        )
    )
