"""The runs of a table as a sample that the methods can analyse."""

from dataclasses import dataclass

import numpy as np

from ..diagnostics.findings import Findings
from ..simulate.sample import Sample, remove_numerical_error
from .checks import ranked
from .columns import ColumnRoles
from .design_record import DesignRecord
from .gathering import Replicates, gather
from .run_table import RunTable


@dataclass(frozen=True)
class GivenSample:
    sample: Sample
    table_rows: np.ndarray  # for each run of the sample, a row of the table that holds its inputs
    replicates: Replicates | None  # if each run is a mean of replicates
    has_hidden_replicates: bool  # whether an input seems only to tell replicates apart


def sample_from_table(
    table: RunTable, columns: ColumnRoles, record: DesignRecord | None, seed: int, findings: Findings
) -> GivenSample:
    """The table's runs, with replicates averaged, in an order that depends on their values and `seed` alone."""
    names = columns.inputs
    design_inputs = [table.find(name) for name in record.inputs] if record else []
    runs = gather(table, columns, design_inputs, findings)
    x = np.column_stack([table.column(name)[runs.rows] for name in names])
    # This refuses runs that are too few, or whose inputs cannot be told apart.
    ranked(names, x[runs.batch.any_ok], table.path, averaged=len(x) < runs.complete_rows)

    # Sorted, so that no result depends on the order of the file, and then shuffled, so that any first part is fair.
    scalars = [y for _, y in sorted(runs.batch.outputs.items()) if y.ndim == 1]
    order = np.lexsort([*scalars, *x.T[np.argsort(names)]])
    order = order[np.random.default_rng(seed).permutation(len(order))]
    batch = runs.batch.take(order)
    remove_numerical_error(batch)
    sample = Sample(names, x[order], batch, runs.times)
    return GivenSample(sample, runs.rows[order], runs.replicates, runs.has_hidden_replicates)
