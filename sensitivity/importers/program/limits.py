"""How large a program may be, and how much work it may ask for."""

from ...errors import InputError

MAX_MEGABYTES = 1
MAX_DOCUMENT_MEGABYTES = 50  # a notebook holds its pictures too
MAX_FILES = 50
MAX_TOKENS = 150_000  # in all the files together
MAX_NESTING = 60
MAX_CALL_DEPTH = 25
MAX_CELLS = 10_000  # of one array
MAX_STATES = 1000
MAX_STEPS = 240_000
# Outside the equations, a loop that goes on past this is taken for a simulation or a sweep.
MAX_STEPS_OF_A_LOOP = 20_000


class LimitError(InputError):
    """Unlike what merely cannot be followed, this ends the reading."""


class TooManyStepsError(LimitError):
    """What was found before it may still be used."""


def too_deep(line: int | None) -> LimitError:
    return LimitError(
        f"is nested more than {MAX_NESTING} deep, which is the limit.", "Simplify it.", line=line
    )


def too_long() -> LimitError:
    return LimitError(
        f"has more than the limit of {MAX_TOKENS:,} words and signs.",
        "Copy the model and its values into a file of their own.",
    )
