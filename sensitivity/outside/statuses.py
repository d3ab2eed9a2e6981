"""The columns that say which runs failed, in the codings that simulators and schedulers use."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from enum import Enum, auto

import numpy as np
import pandas as pd

from ..diagnostics import runs as messages
from ..diagnostics.findings import Findings
from ..errors import InputError, listed
from ..evaluate.batch import Status
from ..evaluate.causes import Cause, Failure
from .run_table import RunTable, words


class _Heading(Enum):
    """What a column's heading says of its codes."""

    STATUS = auto()  # nothing: any code may mean success
    EXIT_CODE = auto()  # 0 is success
    EXIT_FLAG = auto()  # a positive flag is success, as in MATLAB
    SUCCESS = auto()  # true is success
    FAILURE = auto()  # false is success


_OWNER = r"((run|sim|simulation|job|task|model|solver|solve|ode|integration|is|has|did) ?)?"
_HEADINGS = {
    _Heading.STATUS: r"(exit ?|return ?)?status( ?(code|flag))?|(?<=[a-z ])(state|flag)",
    _Heading.EXIT_CODE: r"(exit|return|ret|error|err) ?(code|status|value)|rc|errno|ierr",
    _Heading.EXIT_FLAG: r"exit ?flag",
    _Heading.SUCCESS: r"(success(ful)?|succeeded|ok|converged|pass(ed)?|valid|completed?|finished)( ?flag)?",
    _Heading.FAILURE: r"(fail(ed|ure)?|err(or|ored)?|crash(ed)?|diverged|timed ?out|invalid|exception)"
    r"( ?(flag|message|msg|reason))?",
}
_SUCCESS = re.compile(
    r"((run|job|simulation|integration|solver|return code) )?"
    r"(ok|okay|good|fine|valid|normal|pass(ed)?|success(ful(ly)?)?|succeeded|done|completed?|converged|"
    r"finished|solved|no errors?)( (ok|successfully|normally))?"
)
_FAILURE = re.compile(
    r"fail|err(or)?\b|crash|time ?d? ?out|diverg|abort|kill|cancel|exception|invalid|incomplete|unsuccessful|"
    r"max ?iter|out of memory|\b(oom|bad|nok|ko)\b|^(not|non|un|did not) ?(ok|conver|finish|complet)"
)
_BLANK = ("", "na", "n a", "nan", "none", "null")
_TRUTH = dict.fromkeys(("true", "t", "yes", "y"), 1.0) | dict.fromkeys(("false", "f", "no", "n"), 0.0)
_USUAL_SUCCESS = (0, 1, 200)
_CLEAR_MAJORITY = 2 / 3


def status_columns(table: RunTable, named: Collection[str]) -> list[str]:
    """The columns that say which runs failed. One that the user `named` as an input or output never does."""
    return [name for name in dict.fromkeys(table.names) if name not in named and _is_status(table, name)]


def _heading(name: str) -> _Heading | None:
    spelt = words(name)
    # "exit status" fits two, and the later is the more specific.
    kinds = [kind for kind, pattern in _HEADINGS.items() if re.fullmatch(f"{_OWNER}({pattern})", spelt)]
    return kinds[-1] if kinds else None


def _is_status(table: RunTable, name: str) -> bool:
    heading = _heading(name)
    if table.names.count(name) > 1 and not heading:
        return False
    if table.is_text(name):
        if heading:
            return True
        cells = set(table.cells(name))
        said = list(map(words, cells)) if len(cells) < 20 else []
        return any(map(_SUCCESS.fullmatch, said)) and any(map(_FAILURE.search, said))
    if not heading:
        return False
    codes = {_code(cell) for cell in set(table.cells(name)) if words(cell) not in _BLANK}
    if heading in (
        _Heading.SUCCESS,
        _Heading.FAILURE,
    ):  # otherwise it is a measure, such as the error of a fit
        return codes <= {0, 1, None}
    return all(code is None or code.is_integer() for code in codes) and (words(name) != "rc" or 0 in codes)


def _code(cell: str) -> float | None:
    """The cell as a number, with true as 1 and false as 0. None for other words."""
    if cell.casefold() in _TRUTH:
        return _TRUTH[cell.casefold()]
    if slurm := re.fullmatch(r"([0-9]{1,3}):([0-9]{1,3})", cell):  # exit code and signal
        return float(int(slurm[1]) or int(slurm[2]))
    return float(cell.replace(",", ".")) if re.fullmatch(r"[-+]?[0-9]+([.,][0-9]*)?(e0)?", cell) else None


def read_status(
    table: RunTable, columns: list[str], outputs: Sequence[np.ndarray], findings: Findings
) -> Status:
    """Which rows failed, and why, by these status columns."""
    status = Status(len(table))
    for name in columns:
        labels, found = pd.factorize(np.array(table.cells(name), dtype=object))
        counts = Counter(dict(zip(found, np.bincount(labels).tolist(), strict=True)))
        rows_of = {cell: labels == i for i, cell in enumerate(found)} if len(found) < 50 else {}
        without_outputs = {cell for cell, rows in rows_of.items() if _are_placeholders(outputs, rows)}
        bad = _StatusColumn(table, name, counts, without_outputs, findings).failures()
        if len(bad) == len(found):
            raise InputError(
                f'By the column "{name}", every run failed.', "If it is no status, rename it.", table.path
            )
        if bad - without_outputs and _heading(name) in (_Heading.SUCCESS, _Heading.FAILURE, None):
            findings.tell(messages.failed_runs_have_outputs(name, sum(counts[cell] for cell in bad)))
        causes = [
            Cause(Failure.REPORTED_TEXT, cell)
            if _code(cell) is None
            else Cause(Failure.REPORTED_CODE, name, cell)
            for cell in found
        ]
        status.fail(np.array([cell in bad for cell in found])[labels], np.array(causes, dtype=object)[labels])
    return status


def _are_placeholders(outputs: Sequence[np.ndarray], rows: np.ndarray) -> bool:
    """Whether the outputs of these rows are missing, or hold one value, such as 0 or -999, where others vary."""

    def levels(values: np.ndarray) -> int:
        return len(np.unique(values[~np.isnan(values)]))

    most = 1 if rows.sum() > 1 else 0
    return all(levels(y[rows]) <= most for y in outputs) and any(levels(y[~rows]) > 2 for y in outputs)


class _StatusColumn:
    """One status column: how often it holds each text, and the texts whose runs have no real outputs."""

    def __init__(
        self, table: RunTable, name: str, counts: Counter[str], without_outputs: set[str], findings: Findings
    ) -> None:
        self._table, self._name, self._findings, self._heading = table, name, findings, _heading(name)
        self._has_blanks = any(words(cell) in _BLANK for cell in counts)
        self._counts = Counter({cell: n for cell, n in counts.items() if words(cell) not in _BLANK})
        self._runs = self._counts.total()  # that have a status
        self._without_outputs = without_outputs

    def failures(self) -> set[str]:
        """The texts that mark a failed run. An empty cell marks nothing."""
        codes = {cell: code for cell in self._counts if (code := _code(cell)) is not None}
        said = [cell for cell in self._counts if cell not in codes]
        if not codes:
            return self._failed_words(said)
        return self._failed_codes(codes) | {cell for cell in said if not _SUCCESS.fullmatch(words(cell))}

    def _failed_words(self, cells: list[str]) -> set[str]:
        others = {cell for cell in cells if not _SUCCESS.fullmatch(words(cell))}
        if len(others) < len(cells) or (self._has_blanks and self._heading is not _Heading.SUCCESS):
            return others
        unknown = sorted(cell for cell in others if not _FAILURE.search(words(cell)))
        with_outputs = [cell for cell in unknown if cell not in self._without_outputs]
        names_a_failure = len(unknown) < len(others)
        if names_a_failure and len(with_outputs) > 1:
            raise self._unclear()
        if names_a_failure or (len(with_outputs) == 1 and len(unknown) > 1):
            if with_outputs:
                self._findings.tell(
                    messages.success_guessed_from_wording(self._name, with_outputs[0], self._runs)
                )
            return others - set(with_outputs)
        if len(unknown) > 1:
            self._findings.tell(messages.unclear_statuses(self._name, unknown, self._runs))
        return set()

    def _failed_codes(self, codes: dict[str, float]) -> set[str]:
        if self._heading in (_Heading.EXIT_CODE, _Heading.FAILURE):
            return {cell for cell, code in codes.items() if code != 0}
        if self._heading is _Heading.EXIT_FLAG:
            return {cell for cell, code in codes.items() if code <= 0}
        if self._heading is _Heading.SUCCESS or all(cell.casefold() in _TRUTH for cell in codes):
            return {cell for cell, code in codes.items() if code == 0}
        if len(set(codes.values())) == 1:
            return set(codes) if self._has_blanks and self._without_outputs >= set(codes) else set()
        good = self._success_code(codes)
        return {cell for cell, code in codes.items() if code != good}

    def _success_code(self, codes: dict[str, float]) -> float:
        """The code that means success. It must be guessed: 0 is success to a shell, and false to others."""
        with_outputs = {code for cell, code in codes.items() if cell not in self._without_outputs}
        commonest, count = next(pair for pair in self._counts.most_common() if pair[0] in codes)
        if len(with_outputs) == 1 and (good := with_outputs.pop()) in _USUAL_SUCCESS:
            self._findings.tell(messages.success_guessed_from_outputs(self._name, good, self._runs))
            return good
        if codes[commonest] in _USUAL_SUCCESS and count >= _CLEAR_MAJORITY * self._runs:
            self._findings.tell(messages.success_guessed_from_majority(self._name, commonest, self._runs))
            return codes[commonest]
        raise self._unclear()

    def _unclear(self) -> InputError:
        held = listed(f"{cell[:40]} ({count:,} runs)" for cell, count in self._counts.most_common())
        return InputError(
            f'The column "{self._name}" holds {held}, and it is unclear which means success.',
            messages.RECODE_STATUS,
            self._table.path,
        )
