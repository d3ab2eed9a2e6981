"""Small programs as drafts, and a draft's rates as numbers."""

import textwrap

import numpy as np

from sensitivity.importers.draft import value_of
from sensitivity.importers.matlab.importer import import_matlab
from sensitivity.importers.python.importer import import_python
from sensitivity.importers.r.importer import import_r
from sensitivity.importers.request import Request
from sensitivity.model import printing

IMPORTERS = {
    ".m": import_matlab,
    ".R": import_r,
    ".Rmd": import_r,
    ".py": import_python,
    ".ipynb": import_python,
}


def write(folder, name, text):
    path = folder / name
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def draft(folder, name, text, *further, model=None):
    path = write(folder, name, text)
    return IMPORTERS[path.suffix](Request((path, *further), model))


def baseline(found):
    return {name: own.typical for name, own in found.parameters.items()}


def rates(found, t, y, **changes):
    values = baseline(found) | changes | dict(zip(found.states, y, strict=True)) | {"@t": t}
    return np.array([value_of(found.equations[state], found.definitions, values) for state in found.states])


def start(found):
    return [found.at_baseline(found.initial[state]) for state in found.states]


def texts(formulas):
    return {name: printing.text(formula) for name, formula in formulas.items()}


def gaps(found):
    return [name for name, own in found.parameters.items() if own.is_gap]


def told(found):
    return " ".join(found.doubts)
