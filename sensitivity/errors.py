"""The two ways a job ends early, and the one voice in which they are told."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in what the user gave us: where it is, its cause, and a remedy."""

    def __init__(self, cause: str, remedy: str = "", file: object = None, line: int | None = None) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause, self.remedy, self.file, self.line = cause, remedy, file, line

    def __str__(self) -> str:
        place = "" if self.file is None else f"{self.file}:{self.line}: " if self.line else f"{self.file}: "
        return f"{place}{self.cause}\n{self.remedy}".rstrip()


class RunError(RuntimeError):
    """The input was sound, but the run could not finish."""


def suggest(word: str, options: Iterable[str], otherwise: str = "") -> str:
    """Propose the option that `word` most likely misspells."""
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(word.casefold()[:100], folded, n=1)
    return f'Did you mean "{folded[close[0]]}"?' if close else otherwise


def listed(words: Iterable[str], most: int = 8) -> str:
    """Join words as a sentence would: "a, b and c"."""
    items = list(words)
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
