"""MATLAB files as a draft, or as values for another."""

from pathlib import Path

from ..draft import DraftValues, ModelDraft
from ..program.reading import import_program, values_in_program
from ..request import Request
from .language import Matlab


def import_matlab(request: Request) -> ModelDraft:
    return import_program(Matlab(), request)


def values_in_matlab(path: Path) -> DraftValues:
    return values_in_program(Matlab(), path)
