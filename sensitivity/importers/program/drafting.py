"""The equations of one call of a solver, as a draft with the author's names."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

from ...diagnostics import programs as messages
from ...model import printing
from ...model.expression import ONE, TIME, ZERO, Node, names_in, number, symbol, walk
from ...model.parser import MAX_NESTING
from ..draft import DraftParameter, ModelDraft, Note, OpenDefinition
from ..pulses import DraftPulse
from . import formulas
from .families import Family, families
from .labels import entry_name
from .machine import Machine
from .naming import Names
from .quantities import Kind, Naming
from .solves import Solve, state_named_by
from .state_names import state_names

_MAX_SIZE = 15_000  # of one formula, in operations
_MAX_ARITHMETIC = 100
_FOR_INFINITY = 1e290


def draft_of(machine: Machine, found: Solve) -> ModelDraft:
    """Raises InputError if an equation rests on something that could not be followed."""
    if found.error:
        raise found.error
    return _Drafting(machine, found).draft()


class _Drafting:
    def __init__(self, machine: Machine, found: Solve) -> None:
        self.machine, self.found, self.quantities = machine, found, machine.quantities
        self.doubts = list(found.doubts)
        changes = [value for jump in found.jumps for value in (jump.time, *jump.values)]
        self.families = families(
            self.quantities, found.rates, [*(found.initial or ()), *changes], found.states
        )
        self.rate_roots = {self.quantities.origin(rate) for rate in found.rates}
        self.start_roots = {self.quantities.origin(start) for start in found.initial or ()}
        # For each symbol, the symbol that stands for it in the study, or its formula if that is written out.
        self.stands_for: dict[Node, Node] = {}
        self.kept: dict[Node, tuple[Family, Node | None]] = {}  # with its formula, in those terms
        self.names: dict[Node, Node] = {}

    def draft(self) -> ModelDraft:
        found = self.found
        self._refuse_problems()
        for root, family in self.families.items():
            self._decide(root, family)
        states = self._give_names()
        parameters, definitions, open_definitions, notes = {}, {}, {}, {}
        for node, (family, formula) in self.kept.items():
            name = self.names[node].value
            if family.root.kind is Kind.OPEN:
                arguments = tuple(self._final(own) for own in family.root.arguments)
                shown = f"{family.root.name or 'f'}({', '.join(map(printing.text, arguments))})"
                open_definitions[name] = OpenDefinition(shown, arguments, family.note)
            elif formula is not None and not _is_number(formula):
                definitions[name], notes[name] = self._spoken(formula, family.note), family.note
            else:
                parameters[name] = self._parameter(node, family, formula)
        equations = {state: self._final(rate) for state, rate in zip(states, found.rates, strict=True)}
        notes |= {
            state: self._note_of_rate(*pair)
            for state, *pair in zip(states, found.states, found.rates, strict=True)
        }
        starts = dict(zip(states, found.initial or (), strict=False))
        start, end = found.span
        self._doubt_shapes_and_order(states)
        source = (found.function.note if found.function else found.note).file_name
        return ModelDraft(
            language=self.machine.language.name,
            file_name=self.machine.files.path_of(found.note).name,
            title=self.machine.files.path_of(found.note).stem,
            states=tuple(states),
            equations=equations,
            parameters=parameters,
            initial={
                state: self._final(node) for state, node in starts.items() if not self._is_lone_gap(node)
            },
            definitions=definitions,
            open_definitions=open_definitions,
            pulses=self._pulses(states),
            start=start,
            end=end,
            notes=notes,
            initial_notes={state: self._note_of_start(node) for state, node in starts.items()},
            comments=self.machine.files.openings.get(source, ()),
            doubts=tuple(dict.fromkeys([*self.machine.files.doubts, *self.doubts])),
        )

    def _refuse_problems(self) -> None:
        for family in self.families.values():
            if family.root.kind is Kind.PROBLEM:
                raise self.machine.files.error(
                    family.root.note,
                    f"{family.root.why}, and the equations depend on it.",
                    "Write that part more plainly, or type the model into a study: sensitivity new study.toml",
                )

    # What keeps a name, and what is written out

    def _decide(self, root: Node, family: Family) -> None:
        formula = self._in_kept_terms(family.root.formula) if family.root.formula else None
        self.stands_for[root] = root
        if formula is not None and self._is_written_out(root, family, formula):
            self.stands_for[root] = formula
        elif family.root.kind is not Kind.STATE and not self._is_lone_gap(root):
            self.kept[root] = (family, formula)
        first_of_name: dict[str, Node] = {}
        for node, own in family.others.items():
            self.stands_for[node] = first_of_name.setdefault(own.name, node)
            if self.stands_for[node] is node:
                self.kept[node] = (Family(own, own.name, own.naming, own.note, [], {}), self.stands_for[root])

    def _is_written_out(self, root: Node, family: Family, formula: Node) -> bool:
        is_number = _is_number(formula)
        if family.others:
            return False
        if formula is ZERO and family.naming is Naming.ENTRY and family.root.in_equations:
            return True
        if family.naming is Naming.NONE:
            return len(family.users) < 2 or formula.size < 50
        if is_number and root in self.start_roots and not any(family.users):
            return root not in self.rate_roots or formula is ZERO
        if family.users == [None]:  # it is a whole equation, or a whole initial value
            return (
                not is_number
                or formula is ZERO
                or (family.root.in_equations and family.naming is Naming.ENTRY)
            )
        # A step on the way to another value of the same name: a running sum, or one side of a test.
        is_step = all(user and self.families[user].name == family.name for user in family.users)
        if is_number:
            return is_step and formula in (ZERO, ONE)
        return is_step and len(family.users) == 1 and formula.depth < MAX_NESTING // 2

    def _is_lone_gap(self, node: Node) -> bool:
        """An unknown that is only an initial value, where the gap is best shown."""
        family = self.families.get(self.quantities.origin(node))
        if not family or family.root.kind is not Kind.GAP or family.root.draw:
            return False
        return family.users == [None] and self.quantities.origin(node) in self.start_roots

    def _in_kept_terms(self, formula: Node) -> Node:
        return _replaced(
            formula,
            lambda node: self.stands_for.get(node) or self.stands_for.get(self.quantities.origin(node), node),
        )

    def _final(self, formula: Node) -> Node:
        family = self.families.get(self.quantities.origin(formula))
        return self._spoken(self._in_kept_terms(formula), family.note if family else self.found.note)

    def _spoken(self, formula: Node, note: Note) -> Node:
        if formula.size > _MAX_SIZE or formula.depth > 2 * MAX_NESTING:
            cause = f"makes a formula of over {_MAX_SIZE:,} operations, or over {2 * MAX_NESTING} deep, which are the limits."
            raise self.machine.files.error(note, cause, "Give its parts names of their own.")
        return _replaced(formula, lambda node: self.names.get(node) or self._finite(node, note))

    def _finite(self, node: Node, note: Note) -> Node:
        if node.op != "num" or math.isfinite(node.value):
            return node
        if math.isnan(node.value):
            raise self.machine.files.error(
                note, "gives the equations a value that is not a number.", "Give it one."
            )
        self.doubts.append(messages.infinity_replaced(self.machine.files.place(note), _FOR_INFINITY))
        return number(math.copysign(_FOR_INFINITY, node.value))

    # Names

    def _give_names(self) -> list[str]:
        everything = [*self.found.rates, *(self.found.initial or ())]
        used = set(self.quantities.inside(everything))
        names = Names({name for name, node in (("t", TIME), ("pi", formulas.PI)) if node in used})
        states = []
        for node, name in zip(
            self.found.states, state_names(self.machine, self.found, self.families, self.doubts), strict=True
        ):
            states.append(names.take(name, Note()))
            self.names[node] = symbol(states[-1])
        numbers = {node for node, (_, formula) in self.kept.items() if formula is None or _is_number(formula)}
        wanted = self._wanted_names(states)
        count = Counter(wanted[node] for node in numbers)
        # A parameter keeps its name against a definition, unless it is one of several.
        sole = [node for node in self.kept if node in numbers and count[wanted[node]] == 1]
        last_first = [node for node in reversed(self.kept) if node not in numbers]
        for node in dict.fromkeys([*sole, *last_first, *self.kept]):
            self.names[node] = symbol(names.take(wanted[node], self.kept[node][0].note))
        return states

    def _wanted_names(self, states: list[str]) -> dict[Node, str]:
        """What one line names many times, in a loop, is numbered. A start that has its state's name is S0."""
        by_line: dict[tuple[str, Note], list[Node]] = defaultdict(list)
        for node, (family, _) in self.kept.items():
            is_start = family.name in states and not family.root.in_equations
            by_line[entry_name(family.name, [0]) if is_start else family.name or "value", family.note].append(
                node
            )
        return {
            node: entry_name(name, [place]) if len(nodes) > 2 else name
            for (name, _), nodes in by_line.items()
            for place, node in enumerate(nodes, 1)
        }

    # The parts of the draft

    def _parameter(self, node: Node, family: Family, formula: Node | None) -> DraftParameter:
        root, note = family.root, family.note
        if formula is None:
            if root.draw:
                if root.why:
                    self.doubts.append(
                        messages.worked_out_once(self.machine.files.place(root.note), root.why)
                    )
                return replace(root.draw, note=note)
            return DraftParameter(
                None, note=note, remark=f"line {root.note.line} {root.why}" if root.why else ""
            )
        value = self.machine.facts(formula).value
        assert value is not None
        fixed = ""
        if not math.isfinite(value):
            value, formula, fixed = self._finite(number(value), note).value, ZERO, "it stands for infinity"
        elif node in self.found.structural or (node in self.found.tested and value.is_integer()):
            fixed = "it is also a size, an index or a switch"
        elif root.in_large_table:
            fixed = "an entry of a large table"
        return DraftParameter(
            value, fixed_because=fixed, arithmetic=formula if formula.op != "num" else None, note=note
        )

    def _note_of_rate(self, state: Node, rate: Node) -> Note:
        notes = [
            self.quantities.of[node].note
            for node in reversed(self.quantities.chain(rate))
            if self.quantities.of[node].in_equations
        ]
        is_shared = self.quantities.origin(rate) in self.kept
        note = (
            notes[min(is_shared, len(notes) - 1)]
            if notes
            else self.found.function.note
            if self.found.function
            else self.found.note
        )
        return note if note.comment and notes else replace(note, comment=self.families[state].note.comment)

    def _note_of_start(self, start: Node) -> Note:
        family = self.families.get(self.quantities.origin(start))
        if not family:
            return replace(self.found.note, comment="")
        why = f"line {family.root.note.line} {family.root.why}" if family.root.why else ""
        return replace(family.note, comment="; ".join(filter(None, (family.note.comment, why))))

    def _pulses(self, states: list[str]) -> tuple[DraftPulse, ...]:
        pulses = []
        for jump in self.found.jumps:
            values: Mapping[str, Node] = dict(zip(states, map(self._final, jump.values), strict=True))
            changes = {state: value for state, value in values.items() if value is not symbol(state)}
            if changes:
                pulses.append(
                    DraftPulse(
                        f"the events of {self.machine.files.place(self.found.note)}",
                        self._final(jump.time),
                        changes,
                    )
                )
        return tuple(pulses)

    def _doubt_shapes_and_order(self, states: list[str]) -> None:
        gaps = [
            node
            for node, (family, _) in self.kept.items()
            if family.root.formula is None and self.machine.is_unknown(node)
        ]
        tested = (
            own
            for node, own in self.quantities.of.items()
            if node in self.found.tested - self.found.structural
        )
        if switches := [
            own.name
            for own in tested
            if own.naming is Naming.OWN and own.formula and not own.in_equations and _is_number(own.formula)
        ]:
            self.doubts.append(messages.tests_decided(list(dict.fromkeys(switches))))
        if shapeless := [self.names[node].value for node in gaps if node in self.machine.taken_as_numbers]:
            self.doubts.append(messages.taken_as_single_numbers(shapeless))
        for state, node, rate in zip(states, self.found.states, self.found.rates, strict=True):
            other = state_named_by(self.machine, rate)
            if other != state and other in states:
                place = self.machine.files.place(self._note_of_rate(node, rate))
                self.doubts.append(messages.rate_of_another_state(state, other, place))


def _is_number(formula: Node) -> bool:
    """Whether it is a little arithmetic on numbers alone, such as 1/(70*365)."""
    return formula.size <= _MAX_ARITHMETIC and not names_in(formula)


def _replaced(formula: Node, leaf: Callable[[Node], Node]) -> Node:
    new: dict[Node, Node] = {}
    for node in walk([formula]):
        new[node] = formulas.rebuilt(node, [new[own] for own in node.args]) if node.args else leaf(node)
    return new[formula]
