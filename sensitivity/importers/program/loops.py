"""Loops, unrolled. What a loop that cannot be unrolled assigns is unknown after it."""

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ...model.expression import ONE, ZERO
from . import formulas
from .branches import BROKEN, FLAGS, RETURNED, STOPPED, flag, unless_stopped
from .limits import MAX_STEPS, MAX_STEPS_OF_A_LOOP
from .machine import Machine
from .syntax import Apply, Assign, For, Name, Syntax, Unpack, While, parts, spelling
from .values import Holder, Items, Record, Scope, Unsupported, Value

_MAX_SOLVES = 2  # enough to see that a model is solved again
_LISTS = ("(rows)", "c", "(list)", "(tuple)")
_Round = TypeVar("_Round")


def run_for(machine: Machine, loop: For, scope: Scope) -> None:
    # The values of a sweep are parameters, and a counter is not.
    is_sweep = not machine.equations and isinstance(loop.over, Apply) and spelling(loop.over) in _LISTS

    def enter(target: Syntax, element: Value) -> None:
        machine.note = loop.note
        if (
            isinstance(target, Unpack)
            and isinstance(element, Items)
            and len(element.items) == len(target.targets)
            and target.rest is None
        ):
            for pair in zip(target.targets, element.items, strict=True):
                enter(*pair)
        else:
            machine.assign(
                target,
                element,
                scope,
                named=is_sweep or not (machine.equations or formulas.is_whole(element)),
            )

    def rounds() -> Iterator[Callable[[], None]]:
        for element in machine.language.elements(machine, machine.evaluate(loop.over, scope)):
            yield functools.partial(enter, loop.target, element)

    _unroll(machine, loop, scope, rounds)


def run_while(machine: Machine, loop: While, scope: Scope) -> None:
    def rounds() -> Iterator[Callable[[], None]]:
        while True:
            machine.note = loop.note
            test = machine.truth(machine.evaluate(loop.test, scope))
            if not (test if isinstance(test, bool) else machine.constant(test, fixing=True)):
                return
            yield lambda: None

    _unroll(machine, loop, scope, rounds)


def within_limits(
    machine: Machine, rounds: Iterable[_Round], *, is_endless: bool = False
) -> Iterator[_Round]:
    """The rounds of a loop, until it is plainly a simulation or a sweep. Those of the equations have no limit of their own."""
    steps, solver_calls, solves = machine.steps, machine.solver_calls, len(machine.solves)
    allowed = MAX_STEPS_OF_A_LOOP if steps < MAX_STEPS // 3 else MAX_STEPS_OF_A_LOOP // 30
    for own in rounds:
        is_long = machine.steps - steps > allowed and (is_endless or not machine.equations)
        if is_long or machine.solver_calls - solver_calls >= _MAX_SOLVES:
            for found in machine.solves[solves:]:
                found.is_in_loop = True
            raise Unsupported("goes on too long to be followed")
        machine.spend(1)
        yield own


def _unroll(
    machine: Machine, loop: For | While, scope: Scope, rounds: Callable[[], Iterator[Callable[[], None]]]
) -> None:
    write = machine.journal.write

    def one_round(enter: Callable[[], None]) -> None:
        enter()
        machine.evaluate(loop.body, scope)

    try:
        for enter in within_limits(machine, rounds(), is_endless=isinstance(loop, While)):
            unless_stopped(machine, scope, functools.partial(one_round, enter))
            stopped = formulas.either(flag(scope, BROKEN), flag(scope, RETURNED))
            write(scope, STOPPED, stopped)
            if stopped is ONE:
                break
            if stopped is not ZERO and (isinstance(loop, While) or not machine.equations):
                raise Unsupported("ends at a test that cannot be decided")
    except Unsupported as error:
        _give_up(machine, loop, scope, f"has a loop that cannot be unrolled: it {error}")
    write(scope, BROKEN, ZERO)
    write(scope, STOPPED, flag(scope, RETURNED))


def _give_up(machine: Machine, loop: For | While, scope: Scope, why: str) -> None:
    """The body is read once more, for any solver in it, and to learn what it changes."""
    write = machine.journal.write
    machine.note = loop.note
    with machine.journal.trial() as changes:
        for name in FLAGS:
            write(scope, name, ZERO)
        if isinstance(loop, For):
            machine.assign(loop.target, machine.unknown(why), scope)
        machine.evaluate(loop.body, scope)
    machine.note = loop.note
    targets = [part.target for part in parts(loop, into_functions=False) if isinstance(part, Assign | For)]
    for name in dict.fromkeys(target.name for target in targets if isinstance(target, Name)):
        machine.assign(Name(name), machine.unknown(why), scope)
    for slot, changed in changes.items():
        if slot.key not in FLAGS:
            _forget(machine, slot.holder, slot.key, slot.read(), changed, why)
    if machine.equations and any(
        slot.key == RETURNED and changed is not ZERO for slot, changed in changes.items()
    ):
        write(scope, RETURNED, ONE)  # with the unknown result


def _forget(machine: Machine, holder: Holder, key: str, before: object, after: object, why: str) -> None:
    """Of a struct or an object, only the fields that the loop changes are lost."""

    def fields(old: dict[object, Value], new: dict[object, Value]) -> dict[object, Value]:
        return {
            name: own if old.get(name) is own else machine.named(str(name), machine.unknown(why))
            for name, own in new.items()
        }

    if isinstance(before, dict) and isinstance(after, dict) and all(isinstance(name, str) for name in after):
        machine.journal.write(holder, key, fields(before, after))
    elif isinstance(before, Record) and isinstance(after, Record):
        machine.journal.write(
            holder, key, Record(fields(before.fields, after.fields), after.rest, after.kind)
        )
    else:
        lost = machine.unknown(why)
        is_variable = isinstance(holder, Scope)
        machine.journal.write(
            holder, key if is_variable else "lost", machine.named(key, lost) if is_variable else lost
        )
