"""The author's names as a study can spell them, each for one thing."""

import re

from ...model.names import canonical, plain
from ...model.parser import KEYWORDS
from ..draft import Note

_MAX_LENGTH = 80
_START = re.compile(
    r"(?P<a>.+?)[._]?(0|o|init|ini|initial|start)|(?:init|initial|ini|start)[._]?(?P<b>.+)", re.IGNORECASE
)


def spelt(name: str) -> str:
    """delta_1, for delta.1."""
    word = re.sub(r"\W+", "_", plain(name)[:_MAX_LENGTH]).lstrip("_") or "value"
    return f"x{word}" if word[0].isdigit() else f"{word}_" if word in KEYWORDS else word


def state_started_by(name: str) -> str:
    """S, for S0, S_0 or init_S."""
    match = _START.fullmatch(name)
    return (match["a"] or match["b"]) if match else ""


class Names:
    def __init__(self, reserved: set[str]) -> None:
        self._taken = set(reserved)

    def take(self, wanted: str, note: Note) -> str:
        """A name that is in use already gets its line: beta_line12."""
        word = spelt(wanted)
        stem = f"{word}_line{note.line}" if note.line else word
        name, count = word, 1
        while canonical(name) in self._taken:
            name = stem if count == 1 and stem != word else f"{stem}_{count + (stem == word)}"
            count += 1
        self._taken.add(canonical(name))
        return name
