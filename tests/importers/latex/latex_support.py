"""Importing a few lines of TeX."""

from sensitivity.importers.latex.importer import import_latex
from sensitivity.importers.request import Request
from sensitivity.model.printing import text

SIR = r"\begin{align} \dot S &= -\beta SI \\ \dot I &= \beta SI - \gamma I \end{align}" + "\n"
SIR_RATES = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I"}


def imported(folder, source, *, name="paper.tex", model=None):
    path = folder / name
    path.write_text(source, encoding="utf-8")
    return import_latex(Request((path,), model))


def with_rate(formula):
    """A system in which the rate of S, on line 2, is this formula."""
    return f"\\begin{{align}}\n\\dot S &= {formula} \\\\\n\\dot I &= S\n\\end{{align}}\n"


def texts(formulas):
    return {name: text(formula) for name, formula in formulas.items()}


def values(draft):
    return {name: parameter.value for name, parameter in draft.parameters.items()}


def doubts(draft):
    return "\n".join(draft.doubts)
