"""A LaTeX or Markdown file as a draft, or as values for a model that is given elsewhere."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ..draft import DraftValues, ModelDraft
from ..request import Candidate, NoSystemError, Request, choose
from .drafting import draft_of
from .further import values_of
from .manuscript import Manuscript
from .source import read_source
from .systems import System

_NEXT_STEP = re.compile(r"[^-+=]{1,30}[(\[,][tnk]\+(1|Δt)[)\]][^=]{0,30} = ")  # S_{t+1} = …, or S(t + Δt) = …


def import_latex(request: Request) -> ModelDraft:
    with _manuscript(request.paths) as manuscript:
        models = manuscript.systems.models
        if not models:
            raise _no_system(manuscript)
        offered = models + manuscript.systems.parts if request.model else models
        system = offered[choose([_candidate(own, manuscript) for own in offered], request)]
        _name_what_is_left_out(manuscript, system)
        return draft_of(manuscript, system)


def values_in_latex(path: Path) -> DraftValues:
    with _manuscript([path]) as manuscript:
        return values_of(manuscript)


@contextmanager
def _manuscript(paths: Sequence[Path]) -> Iterator[Manuscript]:
    """Gives each error the author's own file and line."""
    source = read_source(paths)
    try:
        yield Manuscript(source)
    except InputError as error:
        raise source.placed(error) from None


def _no_system(manuscript: Manuscript) -> NoSystemError:
    remedy = r"Write each like \frac{dS}{dt} = …, \dot S = … or S' = …."
    for passage in manuscript.passages:
        for statement in passage.statements:
            if _NEXT_STEP.match(str(statement)):
                cause = "has difference equations, which cannot be imported, and no differential equations."
                return NoSystemError(cause, remedy, line=statement.line)
    return NoSystemError("holds no differential equations.", remedy)


def _candidate(system: System, manuscript: Manuscript) -> Candidate:
    label = manuscript.prose.label(system.rates[0].passage)
    is_usable = label and not label.isdigit()  # --model 2 must mean the second in the list
    name = label if is_usable else manuscript.prose.heading(system.first_line)[:60]
    return Candidate(name, manuscript.source.where(system.first_line), tuple(map(str, system.states)))


def _name_what_is_left_out(manuscript: Manuscript, system: System) -> None:
    """What was taken for analysis could be a part of the model that stands apart, or another model."""
    models = manuscript.systems.models
    lone: dict[str, str] = {}
    for position, other in enumerate(manuscript.systems.parts[:20], len(models) + 1):
        is_repeat = any(other.wording <= model.wording for model in models[:50])
        if other is not system and not is_repeat and not other.rates[0].is_analysis:
            manuscript.doubt(
                other.first_line, messages.subsystem_left_out(list(map(str, other.states)), position)
            )
    for rate in (other.rates[0] for other in manuscript.systems.others if len(other.rates) == 1):
        is_defined = rate.state.base == "N" or any(
            fact.formula for fact in manuscript.facts.get(rate.state, [])
        )
        if rate.state not in system.states and not (is_defined or rate.is_analysis or rate.is_generic):
            lone.setdefault(str(rate.state), manuscript.source.where(rate.line))
    if lone:
        manuscript.doubts.append(messages.equations_left_out(lone))
