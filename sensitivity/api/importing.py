"""A model in another language, written out as a study file that people can read and edit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ..audit.draft_infection import infection_of
from ..audit.parameter_use import idle_parameters, overwritten_parameters
from ..diagnostics import imports as messages
from ..importers.defaults import warnings_of_defaults
from ..importers.draft import ModelDraft
from ..importers.merging import merged
from ..importers.registry import naming
from ..importers.rewriting import from_time_zero, with_built_in_names_free, with_constant_starts
from ..importers.sources import Sources, read_sources
from ..importers.spreads import with_safe_spreads
from ..importers.writer import study_file_text
from ..study.drafts import spec_of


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
        # The formula that fills a gap may need any of the parameters.
        unused = [] if draft.open_definitions else idle_parameters(spec)
        idle = [name for name in unused if not draft.parameters[name].is_gap]
        draft = draft.holding_fixed(idle, f"no {draft.word_for_state} depends on it")
        held = [messages.unused_held_fixed(idle, draft.word_for_state)] if idle else []
        narrowed: list[str] = []
        if not (sources.language and sources.language.chooses_fixed):
            draft, narrowed = with_safe_spreads(draft)
        warnings = [*draft.doubts, *warnings_of_defaults(draft), *draft.fixed_warnings, *narrowed, *held]
        if draft.pulses:
            warnings += map(str, overwritten_parameters(spec_of(draft)))
        infection, choices = infection_of(draft, spec)
        return Imported(study_file_text(draft, infection), [*told, *choices], warnings)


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
