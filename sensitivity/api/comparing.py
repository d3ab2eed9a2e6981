"""A study, compared with the other sources that should hold the same model."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ..audit.comparison.pairing import Verdict
from ..audit.comparison.side import Side, Stated
from ..audit.comparison.verdict import compare
from ..errors import InputError
from ..importers.draft import ModelDraft
from ..importers.registry import LATEX, PLAIN_TEXT, naming
from ..importers.sources import Sources, each_source
from ..importers.spelling import same_names
from ..study.equation_spec import COMMON_KEYS, MODEL_KEYS, EquationSpec, is_for_importers, read_document
from .importing import whole_draft


@dataclass(frozen=True)
class Compared:
    verdicts: list[Verdict]
    warnings: list[str]  # about how the files were read
    study: Side


def compare_sources(study: Path, paths: Sequence[Path], model: str | None = None) -> Compared:
    """Each study file among the paths, and each language that holds a system, is compared with the study."""
    warnings: list[str] = []
    ours = _typed(study, warnings)
    studies = [path for path in dict.fromkeys(paths) if _is_study(path)]
    others = [path for path in paths if path not in studies]
    if model and not others:
        raise InputError(
            "--model chooses among the systems of a file, but a study has only one.", "Leave it out."
        )
    sides = [_typed(path, warnings) for path in studies]
    sides += [
        _imported(sources, warnings, is_one_of_several=bool(model)) for sources in each_source(others, model)
    ]
    with ours.root.at(None):
        return Compared([compare(ours, theirs) for theirs in sides], warnings, ours)


def _is_study(path: Path) -> bool:
    ending = path.suffix.lower()
    return ending == ".toml" or path.is_dir() or (ending in PLAIN_TEXT and not is_for_importers(path))


def _typed(path: Path, warnings: list[str]) -> Side:
    document, origin = read_document(path)
    side = Side(str(origin.source.path), EquationSpec.open(document, origin, COMMON_KEYS + MODEL_KEYS))
    if not side.model.rates:
        raise side.root.error(None, "has no [equations].", "Check that it is the right file.")
    warnings += origin.remarks
    return side


def _imported(sources: Sources, warnings: list[str], *, is_one_of_several: bool) -> Side:
    with naming(sources.path):
        draft, told = whole_draft(sources)
        warnings += draft.doubts
        side = Side.of_draft(draft, told)
    return replace(side, stated=_stated(sources, draft, is_one_of_several=is_one_of_several))


def _stated(sources: Sources, draft: ModelDraft, *, is_one_of_several: bool) -> list[Stated]:
    """The numbers that the import passes over, since their names have formulas as well."""
    files = [(values, True) for values in sources.further]
    if sources.language is LATEX and draft.definitions:
        with suppress(InputError):  # from a part that the model does not use
            files.append((LATEX.values(sources.path), not is_one_of_several))
    return [
        Stated(name, own.value, own.note.place or values.file_name, is_certain)
        for values, is_certain in files
        for theirs, name in same_names(values.parameters, sorted(draft.names)).items()
        if name in draft.definitions and (own := values.parameters[theirs]).value is not None
    ]
