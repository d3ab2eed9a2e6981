"""Python files and notebooks as a draft, or as values for another."""

from pathlib import Path

from ...readers.text import decode, read_bytes
from ..draft import DraftValues, ModelDraft
from ..matlab.language import Matlab
from ..program.documents import notebook_language
from ..program.language import Language
from ..program.limits import MAX_DOCUMENT_MEGABYTES
from ..program.reading import import_program, values_in_program
from ..r.language import R
from ..request import Request
from .language import Python


def import_python(request: Request) -> ModelDraft:
    return import_program(_language(request.paths[0]), request)


def values_in_python(path: Path) -> DraftValues:
    return values_in_program(_language(path), path)


def _language(path: Path) -> Language:
    """A notebook may be in R, or in MATLAB."""
    if path.suffix.lower() != ".ipynb":
        return Python()
    name = notebook_language(decode(read_bytes(path, MAX_DOCUMENT_MEGABYTES), path, []))
    return R() if name == "r" else Matlab() if name in ("matlab", "octave") else Python()
