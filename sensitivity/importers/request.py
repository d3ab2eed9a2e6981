"""What an importer is asked for, and the choice among the systems that it finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, suggest


class NoSystemError(InputError):
    """The files can be read, but hold no differential equations. They may still add values to a model."""


@dataclass(frozen=True)
class Request:
    """Files of one language, in the order given, and the system that is wanted from them."""

    paths: tuple[Path, ...]
    model: str | None = None  # a name, or a number from 1


@dataclass(frozen=True)
class Candidate:
    """One system of equations in a source, as the user is shown it."""

    name: str  # of its function, or the label of its display; it may be empty
    place: str  # such as "line 12"
    states: tuple[str, ...] = ()


def choose(candidates: Sequence[Candidate], request: Request) -> int:
    """The position of the system that is wanted. Where there are several, the user must say which."""
    wanted = request.model
    if wanted is None and len(candidates) == 1:
        return 0
    names = [candidate.name for candidate in candidates]
    if wanted and names.count(wanted) == 1:
        return names.index(wanted)
    if (
        wanted
        and wanted.isascii()
        and wanted.isdigit()
        and len(wanted) < 9
        and 1 <= int(wanted) <= len(names)
    ):
        return int(wanted) - 1
    listing = "".join(f"\n  {number}. {_shown(own)}" for number, own in enumerate(candidates[:50], 1))
    if wanted is None:
        cause, hint = f"holds {len(candidates)} systems of equations.", ""
    elif wanted in names:
        cause, hint = f'holds several systems named "{wanted}".', ""
    else:
        cause, hint = f'holds no system "{wanted[:60]}".', suggest(wanted, filter(None, names))
    raise InputError(cause, f"{hint} Choose one with --model and its name or number:{listing}".lstrip())


def _shown(candidate: Candidate) -> str:
    states = ", ".join(candidate.states[:12]) + (", …" if len(candidate.states) > 12 else "")
    return f"{candidate.name or 'unnamed'} ({candidate.place})" + (f": {states}" if states else "")
