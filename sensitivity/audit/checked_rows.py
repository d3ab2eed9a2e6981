"""Which rows of a sample the self-check integrates."""

from collections.abc import Iterable

import numpy as np

from ..design.space import generator
from ..evaluate.batch import Batch
from ..evaluate.notes import RowNote
from ..study.equation_spec import EquationSpec

_RANDOM_ROWS, _ROWS_OF_A_KIND = 16, 4
_MOST_ROWS, _LEAST_ROWS, _STATES_TIMES_ROWS = 100, 12, 1000
_OUTCOMES = (
    RowNote.INSIDE_CYCLE,
    RowNote.BISTABLE,
    RowNote.ALL_ENDEMIC_UNSTABLE,
    RowNote.COLLAPSES,
    RowNote.BURNS_OUT,
    RowNote.DISEASE_FREE,
)


def rows_to_check(spec: EquationSpec, x: np.ndarray, batch: Batch) -> np.ndarray:
    """The extremes of every output and parameter, some rows of each kind of outcome, and some at random.

    A large model gets fewer, from the front of that list.
    """
    rng = generator(spec.inputs.sampling.seed, "rows to check")
    most = int(np.clip(_STATES_TIMES_ROWS // max(len(spec.model.rates), 1), _LEAST_ROWS, _MOST_ROWS))
    outputs = list(batch.outputs.values())
    if RowNote.R0 in batch.notes:
        outputs.insert(0, batch.notes[RowNote.R0])
    kinds = _rows_by_outcome(batch)

    picks = _extreme_rows(outputs)[: most // 3]
    for rows in kinds:
        picks += rng.choice(rows, 1).tolist()
    picks += _extreme_rows(x.T)
    for rows in kinds:
        picks += rng.choice(rows, _ROWS_OF_A_KIND).tolist()
    picks += rng.choice(len(x), min(len(x), _RANDOM_ROWS), replace=False).tolist()
    return np.array(list(dict.fromkeys(picks))[:most])


def _extreme_rows(columns: Iterable[np.ndarray]) -> list[int]:
    """The rows of the least and the greatest value of each column. Series are left out."""
    rows = []
    for column in columns:
        if column.ndim == 1 and np.isfinite(column).any():
            rows += [int(np.nanargmin(column)), int(np.nanargmax(column))]
    return rows


def _rows_by_outcome(batch: Batch) -> list[np.ndarray]:
    """The rows that failed, and those of each unusual outcome, for each of these that occurred."""
    flags = [~batch.ok, *(batch.notes[outcome] for outcome in _OUTCOMES if outcome in batch.notes)]
    return [np.flatnonzero(flag) for flag in flags if flag.any()]
