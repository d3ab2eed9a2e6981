"""One system of a manuscript as a draft, with a name for each of its symbols."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model import printing
from ...model.expression import TIME, Node, number, symbol
from ...model.parser import MAX_DEPTH, MAX_LENGTH
from ..draft import ModelDraft, OpenDefinition, free_name
from .duration import end_of, mixed_time_units
from .equations import equations_of, scope_of
from .evidence import Evidence
from .first_state import settle_start
from .manuscript import Manuscript
from .misprints import match_other_shapes, name_misprints
from .parameters import label_of_parameter, with_total_suggested
from .resolution import Definition, Resolution, with_leaves
from .scope import Call, Leaf, leaves_in, symbol_of
from .symbols import Role, Symbol
from .systems import System


def draft_of(manuscript: Manuscript, system: System) -> ModelDraft:
    source, evidence = manuscript.source, Evidence(manuscript, system)
    start = settle_start(manuscript, system.states, evidence)
    match_other_shapes(manuscript, system, evidence)
    scope = scope_of(manuscript, system, evidence)
    found = Resolution(manuscript, system, scope, evidence)
    rates = {rate.state: rate for rate in system.rates}
    equations = {
        state: found.resolved(formula, rates[state].line)
        for state, formula in equations_of(manuscript, system, scope).items()
    }
    for state, rate in rates.items():
        found.resolved(state.start.node, rate.line)
    initial = _initial_values(found, equations)
    formulas = [(own, rates[state].line) for state, own in equations.items()]
    formulas += [(own.formula, own.line) for own in found.definitions.values()]
    gaps = [*found.undefined, *(leaf for leaf, own in found.parameters.items() if own.is_gap)]
    name_misprints(manuscript, system, formulas, set(map(symbol_of, gaps)))
    names = _names([*equations, *found.parameters, *found.definitions, *found.undefined])
    nodes = {leaf: symbol(name) for leaf, name in names.items()}

    def named(formula: Node, line: int) -> Node:
        if formula.depth > MAX_DEPTH or formula.size > MAX_LENGTH / 5:
            raise InputError(
                "has a formula that is too long or too deep for a study.",
                "Give parts of it names of their own.",
                line=line,
            )
        return with_leaves(formula, nodes)

    notes = {
        state: source.note(rate.line, rate.statement.remark.strip("() ")) for state, rate in rates.items()
    }
    parameters = {
        names[leaf]: replace(own, label=label_of_parameter(symbol_of(leaf), names[leaf]))
        for leaf, own in found.parameters.items()
    }
    states = tuple(names[state] for state in equations)
    parameters = {name: with_total_suggested(name, own, states) for name, own in parameters.items()}
    end = end_of(manuscript, evidence, scope.time, set(names), start)
    if evidence.borrowed:
        manuscript.doubts.append(
            messages.values_of_another_system(
                {name: source.where(line) for name, line in evidence.borrowed.items()}
            )
        )
    return ModelDraft(
        language="Markdown" if source.is_markdown else "LaTeX",
        file_name=source.path.name,
        title=manuscript.prose.title() or source.path.stem,
        states=states,
        equations={names[state]: named(own, rates[state].line) for state, own in equations.items()},
        parameters=parameters,
        initial={names[state]: named(own.formula, own.line) for state, own in initial.items()},
        definitions={names[leaf]: named(own.formula, own.line) for leaf, own in found.definitions.items()},
        open_definitions={
            names[leaf]: OpenDefinition(
                _shown(leaf, named(own.formula, own.line)),
                named(own.formula, own.line).args,
                source.note(own.line, own.remark),
            )
            for leaf, own in found.undefined.items()
        },
        start=start,
        end=end,
        notes={names[state]: note for state, note in notes.items()}
        | {names[leaf]: source.note(own.line, own.remark) for leaf, own in found.definitions.items()},
        initial_notes={names[state]: source.note(own.line) for state, own in initial.items()},
        doubts=(*manuscript.doubts, *mixed_time_units(parameters)),
    )


def _initial_values(found: Resolution, equations: dict[Symbol, Node]) -> dict[Symbol, Definition]:
    """S(0) stays a parameter only if a formula uses it, or if it has a range."""
    used = leaves_in(*equations.values(), *(own.formula for own in found.definitions.values()))
    initial = {}
    for state in equations:
        start = state.start
        if start in found.definitions:
            definition = found.definitions[start] if start in used else found.definitions.pop(start)
            initial[state] = replace(definition, formula=start.node) if start in used else definition
            continue
        parameter = found.parameters[start]
        if start in used or parameter.range:
            initial[state] = Definition(start.node, found.lines[start])
            continue
        del found.parameters[start]
        if parameter.value is not None:
            initial[state] = Definition(parameter.arithmetic or number(parameter.value), found.lines[start])
    return initial


def _names(leaves: Iterable[Leaf]) -> dict[Leaf, str]:
    r"""The shortest name that tells each from the rest: f(U) is f, unless there is also an f(V), or a plain f."""
    symbols = {leaf: symbol_of(leaf) for leaf in leaves}
    counts = Counter(own.name() for own in symbols.values())
    names: dict[Leaf, str] = {}
    taken: set[str] = set()
    for leaf, own in symbols.items():
        name = own.name(in_full=counts[own.name()] > 1)
        if isinstance(leaf, Call) and counts[own.name()] > 1:
            parts = [
                "t" if argument is TIME else str(argument.value)
                for argument in leaf.arguments
                if argument is TIME
                or (isinstance(argument.value, Symbol) and argument.value.role is Role.VALUE)
            ]
            name = "_".join([name, *parts])[:56]
        names[leaf] = free_name(name, taken)
        taken.add(names[leaf])
    return names


def _shown(leaf: Leaf, arguments: Node) -> str:
    return (
        f"{leaf.symbol}({', '.join(map(printing.text, arguments.args))})"
        if isinstance(leaf, Call)
        else str(leaf)
    )
