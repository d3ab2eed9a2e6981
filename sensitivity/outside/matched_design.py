"""A Sobol design of ours, found again among the runs of a table."""

from dataclasses import dataclass, replace

import numpy as np

from ..design.space import Design
from ..diagnostics.designs import not_finite
from ..diagnostics.findings import Findings
from ..simulate.designs import complete_outputs
from ..simulate.sample import Sample
from .design_record import DesignRecord, match_rows
from .given_sample import GivenSample
from .run_table import RunTable

_LEAST_FOUND = 0.05  # of the design's rows; a table with fewer is some other sample


@dataclass(frozen=True)
class MatchedDesign:
    design: Design  # its factors are named as the table's columns are
    sample: Sample  # the table's runs
    rows: np.ndarray  # for each row of the design, that of the sample, or -1 if it is not there

    @property
    def lost(self) -> int:
        """How many of the design's rows are missing, changed or failed."""
        return int(((self.rows < 0) | ~self.sample.batch.any_ok[self.rows]).sum())

    @property
    def base_size(self) -> int:
        return len(self.rows) // (len(self.design.factors) + 2)

    def independent_rows(self) -> Sample:
        """The first and the last row of each block. Those between repeat their values."""
        ends = self.rows.reshape(self.base_size, -1)[:, [0, -1]].ravel()
        ends, sample = ends[ends >= 0], self.sample
        return Sample(sample.names, sample.x[ends], sample.batch.take(ends), sample.times)

    def complete_outputs(self, what: str, findings: Findings) -> Sample:
        """The runs in the design's order, with the outputs that are finite in all. The others have no `what`."""
        batch = self.sample.batch.take(self.rows)
        whole = Sample(list(self.design.factors), self.design.rows, batch, self.sample.times)
        whole = complete_outputs(whole, what, list(batch.outputs), findings)
        finite = []
        for name, y in whole.batch.outputs.items():
            if count := int((~np.isfinite(y)).reshape(len(y), -1).any(axis=1).sum()):
                findings.tell(not_finite(what, name, count, len(y)))
            else:
                finite.append(name)
        return whole.only(finite)


def match_design(table: RunTable, given: GivenSample, record: DesignRecord | None) -> MatchedDesign | None:
    """None if the record is not of a Sobol design, or if the table holds hardly any of its rows."""
    if not record or not record.sobol:
        return None
    factors = tuple(table.find(name) for name in record.sobol.factors)
    rows = match_rows(
        record.sobol, np.column_stack([table.column(name)[given.table_rows] for name in factors])
    )
    if np.mean(rows >= 0) < _LEAST_FOUND:
        return None
    return MatchedDesign(replace(record.sobol, factors=factors), given.sample, rows)
