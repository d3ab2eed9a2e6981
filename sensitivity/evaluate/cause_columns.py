"""The causes of a batch's failures, held as small numbers: usually one byte for each row of an output that fails."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from .causes import OK, Cause, failed


class CauseColumns(Mapping[str, np.ndarray]):
    """A column of Cause for each output that failed in any row. A column is built anew whenever it is asked for.

    `codes` holds each row's position in `table`, which starts with OK. So a code of 0 is a success.
    """

    def __init__(self, rows: int, table: Sequence[Cause], codes: Mapping[str, np.ndarray]) -> None:
        self.rows, self.table = rows, table
        self.codes: dict[str, np.ndarray] = {}
        previous = np.zeros(0)
        for name, column in codes.items():
            if np.array_equal(column, previous):  # outputs often fail together, and then one copy is enough
                column = previous
            if column.any():
                self.codes[name] = previous = column

    @classmethod
    def of(cls, rows: int, columns: Mapping[str, np.ndarray]) -> "CauseColumns":
        """From a column of Cause for each output."""
        if isinstance(columns, CauseColumns):
            return columns
        positions, codes = {OK: 0}, {}
        for name, column in columns.items():
            has_failed = failed(column)
            causes = column[has_failed].tolist()
            for cause in dict.fromkeys(causes):
                positions.setdefault(cause, len(positions))
            codes[name] = np.zeros(rows, np.min_scalar_type(len(positions)))
            if len(positions) == 2:  # the usual case, which needs no look-up for each row
                codes[name][has_failed] = 1
            else:
                codes[name][has_failed] = [positions[cause] for cause in causes]
        return cls(rows, list(positions), codes)

    @classmethod
    def join(cls, parts: Sequence["CauseColumns"]) -> "CauseColumns":
        """The rows of several, one after another."""
        table = list(dict.fromkeys(cause for part in parts for cause in part.table))
        positions, dtype = {cause: i for i, cause in enumerate(table)}, np.min_scalar_type(len(table))
        pieces: dict[str, list[np.ndarray]] = {name: [] for part in parts for name in part}
        for part in parts:
            new_codes = np.array([positions[cause] for cause in part.table], dtype)
            for name in pieces:
                pieces[name].append(new_codes[part.first_codes([name])])
        codes = {name: np.concatenate(own) for name, own in pieces.items()}
        return cls(sum(part.rows for part in parts), table, codes)

    def __getitem__(self, output: str) -> np.ndarray:
        return self.decoded(self.codes[output])

    def __contains__(self, output: object) -> bool:
        return output in self.codes

    def __iter__(self) -> Iterator[str]:
        return iter(self.codes)

    def __len__(self) -> int:
        return len(self.codes)

    def only(self, outputs: Iterable[str]) -> "CauseColumns":
        """The columns of those outputs, in that order."""
        codes = {name: self.codes[name] for name in outputs if name in self.codes}
        return CauseColumns(self.rows, self.table, codes)

    def first_codes(self, outputs: Iterable[str]) -> np.ndarray:
        """In each row, the code of the first of those outputs that failed there."""
        first = np.zeros(self.rows, np.uint8)
        for name in outputs:
            if name in self.codes:
                first = np.where(first == 0, self.codes[name], first)
        return first

    def decoded(self, codes: np.ndarray) -> np.ndarray:
        """The Cause that each code stands for."""
        return np.array(self.table, dtype=object)[codes]

    def sentences(self, codes: np.ndarray) -> np.ndarray:
        """The sentence of the cause that each code stands for."""
        return np.array([cause.sentence for cause in self.table], dtype=object)[codes]
