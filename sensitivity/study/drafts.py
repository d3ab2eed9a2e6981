"""An imported model, read as the study that it would make."""

from pathlib import Path

from ..errors import InputError
from ..importers.draft import DraftInfection, ModelDraft
from ..importers.stand_ins import without_gaps
from ..importers.writer import study_file_text
from ..readers.toml import parse_toml
from .equation_spec import EquationSpec
from .spec import Origin


def spec_of(draft: ModelDraft, infection: DraftInfection | None = None) -> EquationSpec:
    """With stand-ins for its gaps. An error has no line, since the user never sees that text."""
    try:
        return read_back(draft, infection)
    except InputError as error:
        raise InputError(f"would make a study in which {error.cause}", error.remedy) from None


def read_back(draft: ModelDraft, infection: DraftInfection | None) -> EquationSpec:
    """As `spec_of`, but an error is the study's own."""
    path = Path(draft.file_name)
    document = parse_toml(study_file_text(without_gaps(draft), infection), path)
    return EquationSpec.read(document, Origin(path.stem))
