"""Symbols that may not be what they seem: one letter in two shapes, and signs of a misprint or a bad conversion."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from ...diagnostics import latex_imports as messages
from ...model.expression import Node, walk
from . import commands
from .evidence import Evidence
from .manuscript import Manuscript
from .scope import symbols_of
from .symbols import Role, Symbol, symbols_in
from .systems import System

_OTHER_SHAPE = commands.VARIANTS | {letter: name for name, letter in commands.VARIANTS.items()}
_ALIKE = str.maketrans("νυζ", "vvξ")


def match_other_shapes(manuscript: Manuscript, system: System, evidence: Evidence) -> None:
    r"""Gives \varepsilon the values of \epsilon, if it has none of its own and the system does not use \epsilon."""
    used = _with_what_defines(system.uses, evidence)
    used_by_any = used.union(*(model.uses for model in manuscript.systems.models))
    for symbol in used - set(system.states):
        if symbol.base not in _OTHER_SHAPE:
            continue
        other = replace(symbol, base=_OTHER_SHAPE[symbol.base])
        own = evidence.about(symbol)
        if other in used or evidence.values(own) or evidence.formulas(own):
            continue
        caveat = messages.other_shape(other.tex, symbol.tex)
        for fact in evidence.about(other):
            if not fact.formula and (evidence.is_own(fact) or other not in used_by_any):
                manuscript.add(replace(fact, target=replace(fact.target, symbol=symbol), caveat=caveat))


def _with_what_defines(symbols: set[Symbol], evidence: Evidence) -> set[Symbol]:
    seen, ahead = set(symbols), list(symbols)
    while ahead:
        for fact in evidence.formulas(evidence.about(ahead.pop()))[:1]:
            new = symbols_in(fact.formula, fact.bindings, ()) - seen
            seen |= new
            ahead += new
    return seen


def name_misprints(
    manuscript: Manuscript, system: System, formulas: Iterable[tuple[Node, int]], gaps: Collection[Symbol]
) -> None:
    """Warns of each gap that looks like another symbol, or like a state. Each formula has its line."""
    states = set(system.states)
    lines: dict[Symbol, int] = {}
    counted: set[Symbol] = set()
    for formula, line in formulas:
        for symbol in sorted(symbols_of(formula), key=repr):
            lines.setdefault(symbol, line)
        counted |= _counted_with(states, formula)
    by_look: dict[Symbol, list[Symbol]] = {}
    for symbol in dict.fromkeys([*system.states, *lines]):
        by_look.setdefault(_look(symbol), []).append(symbol)
    elsewhere = {
        _look(rate.state): rate.line
        for other in manuscript.systems.others + manuscript.systems.models
        for rate in other.rates
        if not rate.is_analysis and rate.state.base[0] != "N" and rate.state.base.isascii()
    }
    named: set[Symbol] = set()
    for symbol, line in lines.items():
        look = _look(symbol)
        if symbol not in gaps or symbol.role is not Role.VALUE or look in named:
            continue
        named.add(look)
        twin = next((own for own in by_look[look] if own != symbol), None)
        if twin in states:
            manuscript.doubt(line, messages.like_a_state(str(symbol), str(twin)))
        elif look in elsewhere:
            where = manuscript.source.where(elsewhere[look])
            manuscript.doubt(line, messages.state_of_another_system(str(symbol), where))
        elif symbol in counted:
            manuscript.doubt(line, messages.counted_with_states(str(symbol)))
        elif sibling := _sibling(symbol, system.states):
            manuscript.doubt(line, messages.like_a_state(str(symbol), str(sibling)))
        elif twin and len(look.base) > 1:  # a plain v beside a plain ν is common, and meant
            manuscript.doubt(line, messages.alike(str(symbol), str(twin)))


def _look(symbol: Symbol) -> Symbol:
    """The same for symbols that print nearly alike: I_v, I_ν and Iv, or I and l."""
    letters = replace(symbol, base="I") if symbol.base == "l" else symbol
    return replace(letters.run_together, base=letters.run_together.base.translate(_ALIKE))


def _sibling(symbol: Symbol, states: list[Symbol]) -> Symbol | None:
    """A state that differs from it in a one-letter subscript alone, as I_h does from I_u."""
    if not (symbol.base.isupper() and len(symbol.below) == 1 and symbol.below.isalpha()):
        return None
    return next(
        (own for own in states if own.below.isalpha() and replace(own, below=symbol.below) == symbol), None
    )


def _counted_with(states: set[Symbol], formula: Node) -> set[Symbol]:
    """The capitals in a sum that is mostly of states, as L is in L + S + I + R."""
    found: set[Symbol] = set()
    for node in walk([formula]):
        terms = {term.value for term in node.args if isinstance(term.value, Symbol)}
        if node.op == "add" and len(terms) == len(node.args) and len(terms & states) > 2:
            found |= {own for own in terms - states if own.base.isascii() and own.base[0].isupper()}
    return found
