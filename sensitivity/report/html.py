"""report.html, and the short form of it that a notebook shows."""

import base64
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup

from ..results.tables import Tables
from . import displays, formulas
from . import methods_paragraph as methods
from . import narrative as findings
from .figures.picture import Picture
from .labels import Labels
from .rich import Rich, as_html, mathml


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


def _common(results: Tables, labels: Labels) -> dict[str, Any]:
    return {
        "record": results.record,
        "findings": [text for _, text in findings.paragraphs(results, labels)],
        "tables": dict(displays.every(results, labels)),
    }


def fragment(results: Tables) -> str:
    return _templates().get_template("notebook.html").render(_common(results, Labels(results.record)))


def page(results: Tables, pictures: Sequence[Picture]) -> str:
    record, labels = results.record, Labels(results.record)
    paragraph = methods.paragraph(results, labels)
    references = methods.references(paragraph)
    return (
        _templates()
        .get_template("report.html")
        .render(
            _common(results, labels),
            model=formulas.of_model(record, labels, advice=True),
            pictures=pictures,
            methods=Markup(as_html(paragraph, lambda key: f" [{list(references).index(key) + 1}]")),
            references=[_reference(entry) for entry in references.values()],
        )
    )


def _reference(entry: str) -> Rich:
    field = {key: re.sub("[{}]", "", value) for key, value in re.findall(r"(\w+) = \{(.*)\},", entry)}
    where = f"{field['journal']} {field['volume']}, {field['pages'].replace('--', '–')}."
    doi = f" doi:{field['doi']}" if "doi" in field else ""
    return f"{field['author'].replace(' and ', '; ')} ({field['year']}). {field['title']}. {where}{doi}"
