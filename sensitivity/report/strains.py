"""A model's strains and the direction of its bifurcation, in sentences."""

from collections.abc import Iterator

from ..results.model_record import ModelRecord
from ..results.threshold_record import BifurcationRecord, ReproductionNumber, Strain
from .labels import Labels
from .notation import R0, A, B
from .numbers import given
from .rich import Rich, joined, spaced

_DIGITS = 7
_MOST_STATES = 4  # whose values at the fold are given


def findings(model: ModelRecord, labels: Labels) -> Iterator[Rich]:
    """Each is a paragraph, for the console, LaTeX and HTML alike."""
    found = model.thresholds
    if found.problem:
        yield f"The strains and the direction of the bifurcation could not be derived ({found.problem})."
    if found.strains:
        yield _strains(found.strains, labels)
    if invasions := [strain.invasion for strain in found.strains if strain.invasion]:
        yield _invasions(invasions, labels)
    for bifurcation in found.bifurcations:
        yield _bifurcation(bifurcation, model, labels)


def _strains(strains: list[Strain], labels: Labels) -> Rich:
    numbers = [_number("R0", strain.r0, labels) for strain in strains]
    return [
        f"The model has {len(strains)} strains: sets of compartments that pass infection on among themselves. ",
        ["At the baseline ", joined(numbers), ". ", R0, " is the largest of them."],
    ]


def _invasions(invasions: list[ReproductionNumber], labels: Labels) -> Rich:
    numbers = [_number("invasion", invasion, labels) for invasion in invasions]
    return [
        "A strain can invade the equilibrium of the rest if its invasion number exceeds 1. ",
        ["At the baseline ", joined(numbers), "."],
    ]


def _number(function: str, number: ReproductionNumber, labels: Labels) -> Rich:
    name = labels.formula(f"{function}({', '.join(number.states)})")
    if number.value is None:
        return [name, f" is undefined ({number.cause})"]
    return [name, " = ", given(number.value, _DIGITS)]


def _bifurcation(found: BifurcationRecord, model: ModelRecord, labels: Labels) -> Rich:
    present = joined(map(labels.element, found.present))
    subject: Rich = ["With only ", present, " present, ", R0] if found.present else R0
    critical = given(found.critical, _DIGITS)
    sentences: list[Rich] = [
        [subject, " is 1 when ", labels.described(found.parameter), " is ", critical, "."]
    ]
    if found.a is None or found.b is None:
        return spaced([*sentences, f"The direction of the bifurcation there is not known: {found.cause}."])
    if found.a:
        direction = "is backward" if found.a > 0 else "is forward"
    else:
        direction = "lies between forward and backward"
    sentences.append(
        [
            f"The bifurcation there {direction}: Castillo-Chavez and Song's coefficients are ",
            [A, " = ", given(found.a, _DIGITS), " and ", B, " = ", given(found.b, _DIGITS), "."],
        ]
    )
    if fold := found.fold:
        infected = [name for name in model.infected if name in fold.state]
        where = [(found.parameter, fold.value)]
        if len(infected) <= _MOST_STATES:
            where += [(name, fold.state[name]) for name in infected]
        values = joined([labels(name), " = ", given(value, _DIGITS)] for name, value in where)
        lowest = given(fold.r0, _DIGITS)
        sentences.append(
            [
                "The branch turns at ",
                values,
                ", so there are endemic equilibria down to ",
                R0,
                " = ",
                lowest,
                ".",
            ]
        )
    elif found.cause:
        sentences.append(f"However, {found.cause}.")
    return spaced(sentences)
