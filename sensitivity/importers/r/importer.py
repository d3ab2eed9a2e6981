"""R files as a draft, or as values for another."""

from pathlib import Path

from ..draft import DraftValues, ModelDraft
from ..program.reading import import_program, values_in_program
from ..request import Request
from .language import R


def import_r(request: Request) -> ModelDraft:
    return import_program(R(), request)


def values_in_r(path: Path) -> DraftValues:
    return values_in_program(R(), path)
