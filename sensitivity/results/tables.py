"""The tables of one run, with its record."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from .record import RunRecord

CLAIMED = "claimed: "  # in crosscheck.csv, this and its source head a column of claimed elasticities
OUR_SAMPLES = "sensitivity_samples"  # the key in `attrs` by which `analyze` knows our own table

# The leading columns of the tables that are attributes of Results, which they have even when they are empty.
COLUMNS = {
    "samples": ["status"],
    "uncertainty": ["output", "baseline", "mean", "sd", "q2.5", "median", "q97.5"],
    "prcc": ["output", "parameter", "prcc", "ci_low", "ci_high", "p_value", "n"],
    "prcc_over_time": ["output", "parameter", "prcc", "ci_low", "ci_high", "p_value", "n", "time"],
    "sobol": ["output", "parameter", "S1", "S1_low", "S1_high", "ST", "ST_low", "ST_high"],
    "elasticities": ["output", "parameter", "analytic", "numeric", "difference"],
    "tornado": ["output", "parameter", "low", "high", "at_low", "at_high"],
    "checks": ["claim", "published", "computed", "verdict"],
}
# So has `series`, which a study of a series lacks if it varies nothing.
_EMPTY_COLUMNS = COLUMNS | {"series": ["output", "time", "baseline", "mean", "sd", "q2.5", "median", "q97.5"]}
# The tables that belong to no method.
GENERAL = (
    "samples",
    "uncertainty",
    "histogram",
    "series",
    "threshold",
    "failures",
    "noise",
    "checks",
    "flows",
    "formulas",
)


def empty_table(name: str) -> pd.DataFrame:
    return pd.DataFrame(columns=_EMPTY_COLUMNS.get(name, ["output"]))


@dataclass(frozen=True, eq=False)
class Tables:
    tables: Mapping[str, pd.DataFrame]
    record: RunRecord

    def table(self, name: str) -> pd.DataFrame:
        """Empty if it was not computed."""
        return self.tables[name] if name in self.tables else empty_table(name)

    def rows(self, name: str, output: str) -> pd.DataFrame:
        """One output's rows of a table."""
        table = self.table(name)
        return table[table.output == output]
