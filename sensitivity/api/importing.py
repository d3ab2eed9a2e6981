"""A model in another language, written out as a study file that people can read and edit."""

from pathlib import Path

from ..audit.parameter_use import idle_parameters, overwritten_parameters
from ..diagnostics import imports as messages
from ..errors import InputError
from ..importers.defaults import warnings_of_defaults
from ..importers.registry import read_draft
from ..importers.writer import study_file_text
from ..readers.toml import parse_toml
from ..study.equation_spec import EquationSpec
from ..study.spec import Origin


def import_study(path: Path) -> tuple[str, list[str]]:
    """The text of a study of the model in this file, and the warnings that the user must be given.

    The text is read back as a study, so one that would be refused is never written.
    """
    draft = read_draft(path)
    unused = idle_parameters(_checked(study_file_text(draft), path))
    draft = draft.holding_fixed(unused, f"no {draft.word_for_state} depends on it")
    text = study_file_text(draft)
    warnings = [*draft.doubts, *warnings_of_defaults(draft), *draft.fixed_warnings]
    if unused:
        warnings.append(messages.unused_held_fixed(unused, draft.word_for_state))
    warnings += [str(warning) for warning in overwritten_parameters(_checked(text, path))]
    return text, warnings


def _checked(text: str, path: Path) -> EquationSpec:
    try:
        return EquationSpec.read(parse_toml(text, path), Origin(path.stem))
    except InputError as error:
        raise InputError(f"would make a study in which {error.cause}", error.remedy, path) from None
