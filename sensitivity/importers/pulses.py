"""A draft's pulses, and their entries in a study file."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..model.expression import Node
from .toml_text import comment, formula_text


@dataclass(frozen=True)
class DraftPulse:
    """At `time`, each state in `changes` jumps to its new value."""

    label: str
    time: Node
    changes: Mapping[str, Node]


def pulse_lines(pulse: DraftPulse) -> list[str]:
    changes = [f"set.{state} = {formula_text(value)}" for state, value in pulse.changes.items()]
    return [
        f"[[pulses]]  {comment(pulse.label)}",
        f"at = {formula_text(pulse.time)}",
        *(changes or ["set = {}"]),
    ]
