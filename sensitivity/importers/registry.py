"""Which importer reads which file. An importer's code is loaded only when a file needs it."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, listed
from .draft import DraftValues, ModelDraft
from .request import Candidate, Request, choose


@dataclass(frozen=True)
class Language:
    """`module`, under importers/, has the functions `import_<key>(request)` and `values_in_<key>(path)`."""

    name: str
    key: str
    module: str
    endings: tuple[str, ...]  # in lower case
    chooses_fixed: bool = False  # whether its importer alone decides which parameters are varied, and how far

    def draft(self, request: Request) -> ModelDraft:
        """The model that is asked for. Raises NoSystemError if the files hold none."""
        with naming(request.paths[0]):
            return self._function("import")(request)

    def values(self, path: Path) -> DraftValues:
        """What a further file adds to a model."""
        with naming(path):
            return self._function("values_in")(path)

    def _function(self, prefix: str) -> Any:
        return getattr(importlib.import_module(f"{__package__}.{self.module}"), f"{prefix}_{self.key}")


class _Sbml(Language):
    """A file holds exactly one model, which is complete."""

    def draft(self, request: Request) -> ModelDraft:
        with naming(request.paths[0]):
            draft: ModelDraft = self._function("import")(request.paths[0])
            choose([Candidate(draft.title, "the whole file", draft.states)], request)
        return draft

    def values(self, path: Path) -> DraftValues:
        draft = self.draft(Request((path,)))
        return DraftValues(file_name=path.name, parameters=draft.parameters, initial=draft.initial)


SBML = _Sbml("SBML", "sbml", "sbml.importer", (".xml", ".sbml"), chooses_fixed=True)
LATEX = Language(
    "LaTeX or Markdown", "latex", "latex.importer", (".tex", ".latex", ".ltx", ".md", ".markdown", ".txt")
)
LANGUAGES = [
    SBML,
    LATEX,
    Language("MATLAB", "matlab", "matlab.importer", (".m",)),
    Language("R", "r", "r.importer", (".r", ".rmd", ".qmd")),
    Language("Python", "python", "python.importer", (".py", ".ipynb")),
]
PROSE_WITH_CODE = (".rmd", ".qmd")  # if their code has no system, their text may
PLAIN_TEXT = (".md", ".markdown", ".txt")  # these may also hold a study, or a table

# What people try first, and how to get from it a file that can be read.
_UNREADABLE = {
    ".mlx": ("a MATLAB live script", "In MATLAB, save it as a .m file."),
    ".mat": ("a MATLAB data file", "Give the .m file that holds the equations."),
    ".doc": ("a Word document", "Copy its equations, as LaTeX, into a .tex file."),
    ".docx": ("a Word document", "Convert it to LaTeX, as with: pandoc paper.docx -o paper.tex"),
    ".pdf": ("a PDF", "Give the LaTeX file that it was made from."),
    ".nb": ("a Mathematica notebook", "Copy its equations as LaTeX (TeXForm) into a .tex file."),
}


def language_of(path: Path) -> Language | None:
    """By the file's ending."""
    return next((language for language in LANGUAGES if path.suffix.lower() in language.endings), None)


def is_unreadable(path: Path) -> bool:
    """Whether its ending is that of a format which may hold a model, and which no importer reads."""
    return path.suffix.lower() in _UNREADABLE


def not_importable(path: Path) -> InputError:
    """The error for a file that is in none of the languages."""
    known = listed(f"{language.name} ({', '.join(language.endings)})" for language in LANGUAGES)
    if is_unreadable(path):
        kind, remedy = _UNREADABLE[path.suffix.lower()]
        return InputError(
            f"is {kind}, which cannot be imported.", f"{remedy} The languages are {known}.", path
        )
    return InputError(
        "is not SBML, and its ending names no other language.", f"The languages are {known}.", path
    )


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """An importer's errors need only give the line, since the file is named here."""
    try:
        yield
    except InputError as error:
        raise type(error)(error.cause, error.remedy, error.file or path, error.line) from None
    except RecursionError:
        raise InputError("has formulas that are nested too deeply.", "Simplify them.", path) from None
