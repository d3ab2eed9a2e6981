"""A model in another language, written out as a study file that people can read and edit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..audit.parameter_use import idle_parameters, overwritten_parameters
from ..diagnostics import imports as messages
from ..errors import InputError
from ..importers.defaults import warnings_of_defaults
from ..importers.draft import ModelDraft
from ..importers.merging import merged
from ..importers.registry import naming
from ..importers.rewriting import from_time_zero, with_built_in_names_free, with_constant_starts
from ..importers.sources import Sources, read_sources
from ..importers.spreads import with_safe_spreads
from ..importers.stand_ins import without_gaps
from ..importers.writer import study_file_text
from ..readers.toml import parse_toml
from ..study.equation_spec import EquationSpec
from ..study.spec import Origin


@dataclass(frozen=True)
class Imported:
    """The text of a study, the choices that were made for the user, and the warnings that the user must be given."""

    text: str
    told: list[str]
    warnings: list[str]


def import_study(paths: Sequence[Path], model: str | None = None) -> Imported:
    """A study of the model in these files. It is read back, so one that would be refused is never written."""
    sources = read_sources(paths, model)
    with naming(sources.path):
        draft, told = whole_draft(sources)
        spec = spec_of(draft)
        idle = [name for name in idle_parameters(spec) if not draft.parameters[name].is_gap]
        draft = draft.holding_fixed(idle, f"no {draft.word_for_state} depends on it")
        held = [messages.unused_held_fixed(idle, draft.word_for_state)] if idle else []
        narrowed: list[str] = []
        if not sources.language.chooses_fixed:
            draft, narrowed = with_safe_spreads(draft)
        warnings = [*draft.doubts, *warnings_of_defaults(draft), *draft.fixed_warnings, *narrowed, *held]
        warnings += map(str, overwritten_parameters(spec_of(draft)))
        return Imported(study_file_text(draft), told, warnings)


def whole_draft(sources: Sources) -> tuple[ModelDraft, list[str]]:
    """The model with all that the further files add, as a study can hold it; and what to tell the user."""
    draft, told = sources.draft, []
    for further in sources.further:
        found = merged(draft, further)
        draft = replace(found.draft, doubts=(*found.draft.doubts, *found.warnings))
        told += found.told
    draft, shifted = from_time_zero(with_constant_starts(draft))
    draft, renamed = with_built_in_names_free(draft)
    return draft, [*told, *shifted, *renamed]


def spec_of(draft: ModelDraft) -> EquationSpec:
    """The study that the draft makes, with stand-ins for its gaps."""
    path = Path(draft.file_name)
    try:
        return EquationSpec.read(parse_toml(study_file_text(without_gaps(draft)), path), Origin(path.stem))
    except InputError as error:
        raise InputError(f"would make a study in which {error.cause}", error.remedy) from None
