"""A LaTeX or Markdown file as a draft, or as values for a model that is given elsewhere."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model.expression import Node, number
from ..draft import DraftParameter, DraftValues, ModelDraft
from ..request import Candidate, NoSystemError, Request, choose
from .drafting import draft_of
from .duration import end_of
from .evidence import Evidence
from .manuscript import Manuscript
from .parameters import label_of_parameter, parameter_of
from .source import read_source
from .symbols import Role, Symbol
from .systems import System


def import_latex(request: Request) -> ModelDraft:
    with _manuscript(request.paths) as manuscript:
        models = manuscript.systems.models
        if not models:
            raise NoSystemError(
                "holds no differential equations.",
                r"Write each like \frac{dS}{dt} = …, \dot S = … or S' = ….",
            )
        offered = models + manuscript.systems.parts if request.model else models
        system = offered[choose([_candidate(own, manuscript) for own in offered], request)]
        _name_what_is_left_out(manuscript, system)
        return draft_of(manuscript, system)


def values_in_latex(path: Path) -> DraftValues:
    """Every number that the file gives a name. Its formulas are left to the file that has the model."""
    with _manuscript([path]) as manuscript:
        evidence = Evidence(manuscript, None)
        parameters: dict[str, DraftParameter] = {}
        initial: dict[str, Node] = {}
        for symbol, facts in manuscript.facts.items():
            if (
                symbol.is_starred
                or symbol == Symbol("t")
                or not (evidence.values(facts) or any(fact.in_table for fact in facts))
            ):
                continue
            parameter = parameter_of(symbol, facts, facts[0].line, evidence)
            if symbol.role is not Role.START:
                parameters.setdefault(
                    symbol.name(), replace(parameter, label=label_of_parameter(symbol, symbol.name()))
                )
            elif parameter.value is not None:
                initial[symbol.plain.name()] = parameter.arithmetic or number(parameter.value)
        end = end_of(manuscript, evidence, Symbol("t"), ())
        return DraftValues(
            file_name=path.name,
            parameters=parameters,
            initial=initial,
            end=end,
            doubts=tuple(manuscript.doubts),
        )


@contextmanager
def _manuscript(paths: Sequence[Path]) -> Iterator[Manuscript]:
    """Gives each error the author's own file and line."""
    source = read_source(paths)
    try:
        yield Manuscript(source)
    except InputError as error:
        raise source.placed(error) from None


def _candidate(system: System, manuscript: Manuscript) -> Candidate:
    name = manuscript.prose.label(system.rates[0].passage) or manuscript.prose.heading(system.first_line)[:60]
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
