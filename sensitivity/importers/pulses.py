"""A draft's pulses, and their entries in a study file."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..model import printing
from ..model.expression import ZERO, Node
from .toml_text import comment, formula_text, key_text, quoted


@dataclass(frozen=True)
class DraftPulse:
    """At `time`, each state in `changes` jumps to its new value.

    With `when`, the condition decides instead, and `time` is only one that a run should last beyond. The fields
    from there on are the keys of a study's pulse.
    """

    label: str
    time: Node
    changes: Mapping[str, Node]
    when: Node | None = None
    delay: Node = ZERO
    at_start: bool = True
    must_hold: bool = False
    values_at_trigger: bool = False


def pulse_lines(pulse: DraftPulse) -> list[str]:
    lines = [f"[[pulses]]  {comment(pulse.label)}"]
    if pulse.when is None:
        lines.append(f"at = {formula_text(pulse.time)}")
    else:
        lines.append(f"when = {quoted(printing.text(pulse.when))}")
    if pulse.delay is not ZERO:
        lines.append(f"delay = {formula_text(pulse.delay)}")
    if not pulse.at_start:
        lines.append("at_start = false")
    if pulse.must_hold:
        lines.append("must_hold = true")
    if pulse.values_at_trigger:
        lines.append("values_at_trigger = true")
    changes = [f"set.{key_text(state)} = {formula_text(value)}" for state, value in pulse.changes.items()]
    return lines + (changes or ["set = {}"])
