"""How much text, nesting and work an import may take. Past any of these it is refused within seconds."""

from ...errors import InputError

MAX_MEGABYTES = 1  # of all the files together
MAX_LINES = 50_000
MAX_FILES = 500  # that are included
MAX_NESTING = 40  # of braces, brackets, macros, and definitions that use definitions
MAX_EXPANSION = 500_000  # characters that macros add
MAX_SYMBOLS = 200_000  # characters in all the mathematics, but for spaces
MAX_DISPLAY = 40_000  # the same, in one display
MAX_CELLS = 10_000  # in all the tables
MAX_EQUATIONS = 1_000  # differential equations, in all the systems
MAX_FACTS = 10_000  # values, ranges, definitions and descriptions
MAX_MEMBERS = 100  # values of one index
MAX_STEPS = 100_000  # symbols that are read once sums and functions are written out


class LimitError(InputError):
    """Unlike a formula that cannot be read, this ends the import even if the formula is not the model's."""


def too_deep(line: int) -> LimitError:
    return LimitError(
        f"has mathematics that is nested more than {MAX_NESTING} deep, which is the limit.",
        "Simplify it.",
        line=line,
    )


class Budget:
    """Counts one kind of work."""

    def __init__(self, limit: int, unit: str) -> None:
        self._limit, self._left, self._unit = limit, limit, unit

    def spend(self, amount: int, line: int) -> None:
        self._left -= amount
        if self._left < 0:
            raise LimitError(
                f"has more than {self._limit:,} {self._unit}, which is the limit.",
                "Copy the model into a file of its own.",
                line=line,
            )
