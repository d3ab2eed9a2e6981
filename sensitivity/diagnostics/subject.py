"""The outputs that a warning is about."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass

from ..errors import listed


@dataclass(frozen=True)
class Subject:
    """Some of a run's outputs. A warning need not name them if they are all that it has."""

    outputs: Sequence[str]
    is_all: bool

    @classmethod
    def among(cls, outputs: Sequence[str], every_output: Sized) -> "Subject":
        return cls(outputs, len(outputs) == len(every_output))

    def after(self, preposition: str) -> str:
        """Such as " for a and b"."""
        return "" if self.is_all else f" {preposition} {listed(self.outputs, 20)}"

    @property
    def output(self) -> str:
        """For the `output` of a diagnostic."""
        return self.outputs[0] if len(self.outputs) == 1 else ""
