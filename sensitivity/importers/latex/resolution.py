"""What each symbol of a system is: a definition, a parameter, or a gap."""

import math
from dataclasses import dataclass, replace

from ...diagnostics import latex_imports as messages
from ...errors import InputError
from ...model.expression import ONE, TIME, Node, evaluate, number, walk
from ..draft import DraftParameter
from .cursor import Setting
from .definitions import Judge
from .evidence import Evidence
from .facts import Fact
from .formulas import formula_of
from .limits import MAX_NESTING, LimitError, too_deep
from .manuscript import Manuscript
from .parameters import parameter_of
from .scope import Call, Leaf, Scope, leaves_in, symbol_of, symbols_of
from .starts import facts_of_start, start_spellings, sure_starts
from .symbols import Role, Symbol
from .systems import System
from .tokens import shown


@dataclass(frozen=True)
class Definition:
    formula: Node
    line: int
    remark: str = ""


def with_leaves(formula: Node, new: dict[Leaf, Node]) -> Node:
    """Unlike `substitute`, this works nothing out, so the formula keeps its form."""
    done: dict[Node, Node] = {}
    for node in walk([formula]):
        done[node] = (
            new.get(node.value, node)
            if node.op == "sym"
            else Node(node.op, tuple(done[arg] for arg in node.args), node.value)
        )
    return done[formula]


class Resolution:
    """Follows the equations' symbols to their definitions, and those to theirs."""

    def __init__(self, manuscript: Manuscript, system: System, scope: Scope, evidence: Evidence) -> None:
        self._manuscript, self._system, self._scope, self._evidence = manuscript, system, scope, evidence
        self.definitions: dict[Leaf, Definition] = {}
        self.parameters: dict[Leaf, DraftParameter] = {}
        self.undefined: dict[Leaf, Definition] = {}  # its formula is only a list of its arguments
        self.lines: dict[Leaf, int] = {}  # of each parameter's value
        self._settled: dict[Leaf, Node] = {state: state.node for state in scope.states}
        self._open: list[Leaf] = []  # those whose definitions are being followed
        systems = manuscript.systems.models + manuscript.systems.parts
        self._foreign = {
            state for own in systems for state in own.states if state.base.isascii()
        } - scope.states
        self._judge = Judge(system, scope, evidence, self._foreign)
        self._starts = {
            spelling: state.start
            for state in scope.states
            for spelling in start_spellings(state)
            if spelling not in scope.states
        }
        self._sure_starts = sure_starts(system.states, evidence)

    def resolved(self, formula: Node, line: int, *, at_start: bool = False) -> Node:
        """The formula, with each leaf as one that `definitions`, `parameters` or `undefined` holds, or a state."""
        leaves = [node.value for node in walk([formula]) if isinstance(node.value, Leaf)]
        return with_leaves(
            formula, {leaf: self._settle(self._at_start(leaf) if at_start else leaf, line) for leaf in leaves}
        )

    def _at_start(self, leaf: Leaf) -> Leaf:
        symbol = symbol_of(leaf)
        if symbol in self._starts and symbol not in self._settled:
            return self._starts[symbol]
        return symbol.start if symbol in self._scope.states or symbol in self._scope.of_states else leaf

    def _settle(self, leaf: Leaf, line: int) -> Node:
        if isinstance(leaf, Symbol) and leaf.role is Role.RATE:
            return leaf.node
        leaf = self._usual_form(self._sure_starts.get(leaf, leaf) if isinstance(leaf, Symbol) else leaf)
        if leaf not in self._settled:
            if leaf in self._open:
                raise InputError(
                    f"defines {symbol_of(leaf)} in terms of itself.", "Correct the definition.", line=line
                )
            if len(self._open) > MAX_NESTING:
                raise too_deep(line)
            self._open.append(leaf)
            self._settled[leaf] = self._follow(leaf, line)
            self._open.pop()
        return self._settled[leaf]

    def _usual_form(self, leaf: Leaf) -> Leaf:
        """λ and λ(t) are the same thing, unless one is defined in terms of the other."""
        scope, symbol = self._scope, symbol_of(leaf)
        formals = scope.formals.get(symbol, ())
        if isinstance(leaf, Call):
            only_says_on_what = all(own is TIME or own.value in scope.states for own in leaf.arguments)
            return symbol if only_says_on_what and not formals and symbol in scope.of_states else leaf
        is_within_it = any(symbol_of(own) == symbol for own in self._open)
        if not formals or is_within_it or not set(formals) <= scope.states | {scope.time}:
            return leaf
        functions = [fact for fact in self._evidence.about(symbol) if fact.target.formals and fact.formula]
        if symbol in scope.of_states or any(map(self._evidence.is_near, functions)):
            return Call(symbol, tuple(TIME if own == scope.time else own.node for own in formals))
        return leaf

    def _facts(self, leaf: Leaf) -> list[Fact]:
        symbol = symbol_of(leaf)
        if symbol.role is Role.START:  # an I_0 that the equations use may be a threshold
            spellings = [own for own in start_spellings(symbol.plain) if own not in self._settled]
            return facts_of_start(symbol.plain, spellings, self._system.states, self._evidence)
        return self._evidence.about(symbol)

    def _follow(self, leaf: Leaf, line: int) -> Node:
        symbol, facts = symbol_of(leaf), self._facts(leaf)
        values = [] if symbol in self._foreign and symbol.base != "N" else self._evidence.values(facts)
        if found := self._definition(leaf, facts, has_value=bool(values)):
            fact, formula = found
            formula = self.resolved(formula, fact.line, at_start=symbol.role is Role.START)
            self.definitions[leaf] = Definition(formula, fact.line, self._evidence.description(facts))
            for own in values[:1] if symbol not in self.parameters else []:
                if not own.has_formula and own.quantity and own.quantity.value is not None:
                    where = self._manuscript.source.where(fact.line)
                    self._manuscript.doubt(
                        own.line, messages.defined_and_given(str(symbol), own.quantity.value, where)
                    )
            return leaf.node
        if isinstance(leaf, Call) and values and leaf.arguments == (TIME,):
            self._manuscript.doubt(values[0].line, messages.function_is_constant(str(symbol)))
            return self._settle(symbol, line)
        if isinstance(leaf, Call) or (not values and self._is_state_without_equation(symbol)):
            arguments = leaf.arguments if isinstance(leaf, Call) else (TIME,)
            self.undefined[leaf] = Definition(
                self.resolved(Node("add", arguments), line), line, self._evidence.description(facts)
            )
        else:
            self.parameters[leaf] = parameter_of(symbol, facts, line, self._evidence)
            self.lines[leaf] = values[0].line if values else line
        return leaf.node

    def _is_state_without_equation(self, symbol: Symbol) -> bool:
        has_start = any(fact.quantity for fact in self._evidence.about(symbol.start))
        return (
            symbol.role is Role.VALUE
            and symbol.base.isupper()
            and symbol.base != "N"
            and (has_start or symbol in self._foreign)
        )

    def _definition(self, leaf: Leaf, facts: list[Fact], *, has_value: bool) -> tuple[Fact, Node] | None:
        """The nearest formula that can be the definition. Others that differ from it are named."""
        symbol, evidence, doubt = symbol_of(leaf), self._evidence, self._manuscript.doubt
        usable: list[tuple[Fact, Node]] = []
        passed_over = []
        for fact in evidence.formulas(facts):
            formula = self._parsed(leaf, fact, quietly=True)
            if isinstance(formula, InputError):
                if not usable and not has_value and self._judge.is_part_of_the_model(fact):
                    raise formula
                passed_over.append(fact)
            elif (
                not formula
                or self._is_circular(leaf, formula)
                or self._judge.is_about_something_else(fact, formula)
            ):
                continue
            elif self._can_define(symbol, fact, formula, has_value=has_value):
                usable.append((fact, formula))
            else:
                passed_over.append(fact)
        if not usable:
            for fact in passed_over[:2]:
                if evidence.applies(fact) and (not has_value or evidence.is_near(fact)):
                    doubt(fact.line, messages.formula_not_used(str(symbol), shown(fact.formula)))
            return None
        (taken, formula), *others = usable
        self._parsed(leaf, taken, quietly=False)
        if symbol.role is Role.VALUE and self._judge.stands_apart(taken, formula):
            doubt(taken.line, messages.distant_definition(str(symbol)))
        for fact, other in others:
            if evidence.is_own(fact) == evidence.is_own(taken) and not _are_equal(formula, other):
                doubt(
                    fact.line,
                    messages.another_definition(str(symbol), self._manuscript.source.where(taken.line)),
                )
        return taken, formula

    def _parsed(self, leaf: Leaf, fact: Fact, *, quietly: bool) -> Node | InputError | None:
        """None if the fact is about a function with other arguments."""
        formals, arguments = fact.target.formals, leaf.arguments if isinstance(leaf, Call) else ()
        if (formals and len(formals) != len(arguments)) or (not formals and arguments not in ((), (TIME,))):
            return None
        scope = replace(self._scope, doubt=lambda line, rest: None) if quietly else self._scope
        try:
            formula = formula_of(
                fact.formula,
                fact.line,
                scope,
                Setting(fact.bindings, dict(zip(formals, arguments, strict=False))),
            )
        except LimitError:
            raise
        except InputError as error:
            return error
        return Node("div", (ONE, formula)) if fact.target.is_inverted else formula

    def _is_circular(self, leaf: Leaf, formula: Node) -> bool:
        at_start = symbol_of(leaf).role is Role.START
        return any(
            self._usual_form(self._at_start(own) if at_start else own) in self._open
            for own in leaves_in(formula)
        )

    def _is_known_at_start(self, symbol: Symbol) -> bool:
        facts = self._facts(self._at_start(symbol))
        return symbol in self._settled or any(fact.quantity or fact.formula for fact in facts)

    def _can_define(self, symbol: Symbol, fact: Fact, formula: Node, *, has_value: bool) -> bool:
        used = symbols_of(formula)
        if symbol.role is Role.START:
            if used & self._scope.states or not self._evidence.applies(fact):
                return False
            return all(map(self._is_known_at_start, used)) or not (has_value or formula.op == "sym")
        is_for_a_start = any(symbol_of(own).role is Role.START for own in self._open)
        if is_for_a_start and used & (self._scope.states | self._scope.of_states):
            return False
        return self._judge.is_definition(fact, formula, has_value=has_value)


def _are_equal(first: Node, second: Node) -> bool:
    """Whether two formulas agree at one arbitrary point."""
    symbols = sorted(symbols_of(first) | symbols_of(second), key=repr)
    point = {own: number(1 / math.sqrt(position + 2)) for position, own in enumerate(symbols)}
    formulas = [
        with_leaves(own, {leaf: point[symbol_of(leaf)] for leaf in leaves_in(own)}) for own in (first, second)
    ]
    one, other = map(float, evaluate(formulas, {TIME.value: 0.9}))
    return math.isclose(one, other)
