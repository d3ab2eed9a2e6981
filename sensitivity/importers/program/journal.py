"""Changes to variables and containers, kept so that one side of a test can be undone before the other is read."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .values import Holder, Scope, now

ABSENT: Any = object()


@dataclass(frozen=True)
class Slot:
    """A variable of a scope, or an attribute of any other holder."""

    holder: Holder
    key: str

    @property
    def _store(self) -> dict[str, Any]:
        return self.holder.variables if isinstance(self.holder, Scope) else vars(self.holder)

    def read(self) -> Any:
        return self._store.get(self.key, ABSENT)

    def put(self, value: Any) -> None:
        if value is ABSENT:
            self._store.pop(self.key, None)
        else:
            self._store[self.key] = value


class Journal:
    def __init__(self) -> None:
        self._trials: list[tuple[int, dict[Slot, Any]]] = []  # when each began, and what it has overwritten

    def write(self, holder: Holder, key: str, value: Any) -> None:
        slot = Slot(holder, key)
        if self._trials:
            began, overwritten = self._trials[-1]
            if holder.born < began and slot not in overwritten:  # what the trial made is its own to change
                overwritten[slot] = slot.read()
        slot.put(value)

    @contextmanager
    def trial(self) -> Iterator[dict[Slot, Any]]:
        """Undoes the changes made inside it. Afterwards the dict holds them."""
        overwritten: dict[Slot, Any] = {}
        changes: dict[Slot, Any] = {}
        self._trials.append((now(), overwritten))
        try:
            yield changes
        finally:
            self._trials.pop()
            for slot, old in overwritten.items():
                changes[slot] = slot.read()
                slot.put(old)
