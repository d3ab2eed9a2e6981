"""Which importer reads which file."""

from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from .draft import ModelDraft
from .sbml.importer import import_sbml

Importer = Callable[[Path], ModelDraft]

# By the file's ending, in lower case.
IMPORTERS: dict[str, Importer] = {
    ".xml": import_sbml,
    ".sbml": import_sbml,
}
_FOR_OTHER_ENDINGS = import_sbml  # models are often downloaded without one


def read_draft(path: Path) -> ModelDraft:
    """The model in a file. An importer's errors need only give the line, since the file is named here."""
    importer = IMPORTERS.get(path.suffix.lower(), _FOR_OTHER_ENDINGS)
    try:
        return importer(path)
    except InputError as error:
        raise InputError(error.cause, error.remedy, path, error.line) from None
    except RecursionError:
        raise InputError("has formulas that are nested too deeply.", "Simplify them.", path) from None
