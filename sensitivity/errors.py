"""The two ways a job ends early, and the one voice in which they are told."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A mistake in what the user gave us: where it is, its cause, and a remedy.

    It is a ValueError, and printing it gives the whole message.

    Args:
        cause: What is wrong.
        remedy: What to do about it.
        file: The file at fault, if there is one.
        line: The line of that file, if it is known.
        key: The entry of the study that is at fault, such as ("time", "period"). The message then starts with
            that key, and `cause` is the rest of its sentence.
    """

    def __init__(
        self,
        cause: str,
        remedy: str = "",
        file: object = None,
        line: int | None = None,
        *,
        key: tuple[str, ...] = (),
    ) -> None:
        super().__init__(cause, remedy, file, line)
        self.cause, self.remedy, self.file, self.line, self.key = cause, remedy, file, line, key

    def __str__(self) -> str:
        place = ""
        if self.file is not None:
            place = f"{self.file}:{self.line}: " if self.line else f"{self.file}: "
        subject = ".".join(self.key) + " " if self.key else ""
        return f"{place}{subject}{self.cause}\n{self.remedy}".rstrip()


class NotANumberError(InputError):
    """Text that should be a number, or arithmetic on numbers, has a name in it."""


class RunError(RuntimeError):
    """The input was sound, but the run could not finish: every sample failed, say, or a worker died."""


def suggest(word: str, options: Iterable[str], otherwise: str = "") -> str:
    """Propose the option that `word` most likely misspells."""
    folded = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(word.casefold()[:100], folded, n=1)
    return f'Did you mean "{folded[close[0]]}"?' if close else otherwise


def listed(words: Iterable[str], most: int = 8) -> str:
    """Join words as a sentence would: "a, b and c". A list over twice as long as `most` is cut to that."""
    items = list(words)
    if len(items) > 2 * most:
        return f"{', '.join(items[: most - 1])}, ..., {items[-1]} ({len(items):,} in all)"
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def counted(count: int, noun: str) -> str:
    """Such as "1 state" or "1,960 states"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def one_line(text: str) -> str:
    """With a space for each line break or control character, so that a user's text cannot act on what shows it."""
    return "".join(character if character.isprintable() else " " for character in text)
