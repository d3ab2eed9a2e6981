"""The walk over a program. Assignments give formulas, and whatever cannot be followed gives an unknown."""

import functools
from collections.abc import Sequence
from contextlib import nullcontext

from ...diagnostics import programs as messages
from ...errors import InputError
from ...model.expression import ONE, ZERO, Node, number
from . import formulas, guesses, loops
from .arrays import each
from .assignments import assign, outer_scope
from .branches import BROKEN, RESULT, RETURNED, STOPPED, branch, flag, unless_stopped
from .calls import call_closure, call_unknown
from .library import truth
from .machine import Machine
from .quantities import Naming
from .syntax import (
    Apply,
    Assign,
    Binary,
    Block,
    Exit,
    Field,
    For,
    Function,
    If,
    Leave,
    Literal,
    Name,
    Noted,
    Reference,
    Syntax,
    Unpack,
    Unreadable,
    While,
    mentioned,
    parts,
    spelling,
)
from .values import Arguments, Array, Builtin, Closure, Form, Holder, Items, Record, Scope, Unsupported, Value


class Evaluator(Machine):
    def evaluate(self, part: Syntax, scope: Scope) -> Value:
        self.spend(1)
        try:
            value = self._value(part, scope)
        except Unsupported as error:
            return self.unknown(str(error))
        return value.lost if isinstance(value, Holder) and value.lost else value

    def _value(self, part: Syntax, scope: Scope) -> Value:
        match part:
            case Name():
                return self.language.look_up(self, part.name, scope, to_apply=False)
            case Reference():
                return self.language.look_up(self, part.name, scope, to_apply=True)
            case Literal():
                return number(part.value) if isinstance(part.value, float) else part.value
            case Binary():
                return self._operations(part, scope)
            case Apply():
                return self._application(part, scope)
            case Field():
                return self.language.field(self, self.evaluate(part.target, scope), part.name)
            case Noted():
                return self._noted(part, scope)
            case Function():
                self.closures[part] = self.language.closure(self, part, scope)
                return self.closures[part]
            case Block():
                return self._block(part.statements, scope)
        return self._statement(part, scope)

    def _statement(self, part: Syntax, scope: Scope) -> Value:
        match part:
            case Assign():
                self.note, self.assigning = part.note, spelling(part.target)
                value = self._results(
                    part.value, scope, len(part.target.targets) if isinstance(part.target, Unpack) else 1
                )
                self.note, self.site = part.note, part
                self.assign(part.target, value, outer_scope(part, scope) if part.is_outer else scope)
                return value
            case If():
                return self._test(part, scope)
            case For():
                self.note = part.note
                loops.run_for(self, part, scope)
            case While():
                loops.run_while(self, part, scope)
            case Leave():
                return self._leave(part, scope)
            case Unreadable():
                self._unreadable(part, scope)
        return None

    def _block(self, statements: Sequence[Syntax], scope: Scope) -> Value:
        value = None
        for position, statement in enumerate(statements):
            if flag(scope, STOPPED) is not ZERO:
                return unless_stopped(
                    self, scope, functools.partial(self._block, statements[position:], scope)
                )
            if isinstance(statement, Apply):
                self.note = statement.note or self.note
                value = self._results(statement, scope, 0)
            else:
                value = self.evaluate(statement, scope)
        return value

    def _test(self, part: If, scope: Scope) -> Value:
        outer, self.note = self.note, part.note
        try:
            with self.keeping_tests() if not self.equations and self._only_chooses(part) else nullcontext():
                test = self.truth(self.evaluate(part.test, scope))
        except Unsupported as error:
            test = self.unknown(str(error))
        value = branch(
            self, test, lambda: self.evaluate(part.yes, scope), lambda: self.evaluate(part.no, scope)
        )
        self.note = outer
        return value

    def _only_chooses(self, part: If) -> bool:
        """Whether its sides only give values, so that reading the one not taken does no harm."""
        functions = {own.name or own.function.name for own in self.closures.values()} | self.language.solvers
        return mentioned(part).isdisjoint(functions) and not any(
            isinstance(own, For | While | Function) or (isinstance(own, Leave) and own.value is None)
            for own in parts(part)
        )

    def _leave(self, part: Leave, scope: Scope) -> Value:
        value = self.evaluate(part.value, scope) if part.value else None

        def leave() -> None:
            self.journal.write(scope, STOPPED, ONE)
            if part.exit is Exit.BREAK:
                self.journal.write(scope, BROKEN, ONE)
            elif part.exit is Exit.RETURN:
                self.journal.write(scope, RETURNED, ONE)
                self.journal.write(scope, RESULT, value)

        unless_stopped(self, scope, leave)  # in R, what is returned may have returned already
        return value

    def _unreadable(self, part: Unreadable, scope: Scope) -> None:
        self.note = part.note
        self.skip("cannot be parsed")
        for name in part.names:
            self.assign(Name(name), self.unknown("cannot be parsed"), scope)

    def skip(self, why: str) -> None:
        if self.equations:
            raise self.files.error(
                self.note, f"{why}, and is inside the equations.", "Write it more plainly."
            )
        self.doubt(messages.statement_skipped(self.files.place(self.note), why))

    def _noted(self, part: Noted, scope: Scope) -> Value:
        outer, self.note = self.note, part.note
        value = self.evaluate(part.value, scope)
        if isinstance(value, Node) and value not in self.quantities.of:
            value = self.named("", value, Naming.NONE, key=part)
        elif isinstance(value, Array) and self.equations and isinstance(part.value, Binary):
            value = each(self, lambda cell: self.named("", cell, Naming.NONE, key=part), value)
        self.note = outer
        return value

    def _operations(self, part: Binary, scope: Scope) -> Value:
        """A long sum leans to the left, and is read without recursion."""
        chain = [part]
        while isinstance(chain[-1].left, Binary):
            chain.append(chain[-1].left)
        value = self.evaluate(chain[-1].left, scope)
        for link in reversed(chain):
            if link.operator in ("&&", "||"):
                value = self._short_circuit(link, value, scope)
            else:
                value = self.language.operate(self, link.operator, value, self.evaluate(link.right, scope))
        return value

    def _short_circuit(self, link: Binary, left: Value, scope: Scope) -> Value:
        """Python's `and` and `or` give one of their operands, and those of the other languages 1 or 0."""
        test, is_or = self.truth(left), link.operator == "||"
        gives_operand = not self.language.copies
        if test is is_or:
            return left if gives_operand else truth(is_or)
        right = self.evaluate(link.right, scope)
        if isinstance(test, bool):
            return (
                right
                if gives_operand or self._is_test(right)
                else self.language.operate(self, "!=", right, ZERO)
            )
        if not gives_operand or (self._is_test(test) and self._is_test(right)):
            return self.language.operate(self, link.operator[0], test, right)
        if_true, if_false = (left, right) if is_or else (right, left)
        return branch(self, test, lambda: if_true, lambda: if_false)

    def _is_test(self, value: Value) -> bool:
        return isinstance(value, Node) and (
            formulas.is_test(self.facts(value).essence) or value in (ZERO, ONE)
        )

    # Calls and indices

    def _results(self, part: Syntax, scope: Scope, wanted: int) -> Value:
        """MATLAB tells a function how many results are wanted."""
        if not isinstance(part, Apply):
            return self.evaluate(part, scope)
        try:
            value = self._application(part, scope, wanted)
        except Unsupported as error:
            return self.unknown(str(error))
        return value.lost if isinstance(value, Holder) and value.lost else value

    def _application(self, part: Apply, scope: Scope, wanted: int = 1) -> Value:
        target = self.evaluate(part.target, scope)
        if isinstance(target, Form):
            return target.apply(self, part, scope)
        arguments = self.arguments(part, target, scope)
        if part.bracket != "(":
            if arguments.named:
                raise Unsupported(f"gives an index {next(iter(arguments.named))}, which is not read")
            is_by_time = any(isinstance(own, Node) and self.facts(own).moves for own in arguments.values)
            if is_by_time and self.is_unknown(target):
                return call_unknown(self, spelling(part.target), arguments.values)
            return self.language.index(self, target, arguments.positional, part.bracket)
        arguments.wanted, self.site = wanted, part
        outer = self.note
        if part.note and part.note.line != outer.line:
            self.note = part.note
        try:
            result = self.apply(target, arguments)
        except Unsupported as error:
            name = spelling(part.target)
            result = self.unknown(str(error), name if name.isidentifier() else "")
        if self.is_unknown(result) and not isinstance(target, Closure):
            self.language.after_unknown_call(self, part, arguments)
        self.note = outer
        return result

    def apply(self, function: Value, arguments: Arguments) -> Value:
        if isinstance(function, Builtin):
            try:
                return function.apply(self, arguments)
            except (TypeError, ValueError, LookupError, OverflowError, AttributeError) as error:
                if isinstance(error, InputError):
                    raise
                raise Unsupported(f"gives {function.name}() arguments that it does not take") from None
        if isinstance(function, Closure):
            if guesses.note_own_solver(self, function, arguments):
                return self.unknown("takes it from the equations themselves")
            return call_closure(self, function, arguments)
        if self.is_unknown(function) and not self.language.is_index(self, function, arguments):
            assert isinstance(function, Node)
            own = self.quantities.of.get(function)
            return call_unknown(self, own.name if own else "", arguments.values)
        return self.language.call_of(self, function, arguments)

    def arguments(self, part: Apply, target: Value, scope: Scope) -> Arguments:
        found = Arguments([], [], scope, part.note or self.note)
        is_indexed = not isinstance(target, Closure | Builtin)
        for position, argument in enumerate(part.arguments):
            self.indexed += [(target, position, len(part.arguments))] if is_indexed else []
            try:
                value = self.evaluate(argument.value, scope)
            finally:
                del self.indexed[len(self.indexed) - is_indexed :]
            for name, own in self._unpacked(argument.name, value):
                found.values.append(own)
                found.names.append(name)
        return found

    def _unpacked(self, name: str, value: Value) -> list[tuple[str, Value]]:
        if name == "*":
            return [("", own) for own in self.language.elements(self, value)]
        if name == "**":
            if not isinstance(value, Record) or value.rest:
                raise Unsupported("unpacks named arguments that are not known")
            return list(value.own_fields.items())
        if isinstance(value, Items) and value.kind == "dots":
            return list(zip(value.names or [""] * len(value.items), value.items, strict=True))
        return [(name, value)]

    def assign(self, target: Syntax, value: Value, scope: Scope, *, named: bool = True) -> None:
        assign(self, target, value, scope, named=named)
