"""Steps that several methods take."""

from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd

from ..design import salib
from ..design.space import Design
from ..diagnostics import designs, ranking
from ..diagnostics.findings import Findings
from ..diagnostics.subject import Subject
from ..estimate.named_arrays import NamedArrays
from ..estimate.prcc import Collinear, RankedInputs, least_rows
from ..estimate.ranks import importance_order
from ..simulate.sample import MainSample, Sample
from ..study.inputs import Inputs


def rankable_parts(
    sample: MainSample, what: str, findings: Findings
) -> Iterator[tuple[Sample, Subject, RankedInputs]]:
    """Each set of outputs that succeeded in the same rows, with the ranks of the inputs in those rows.

    A set whose rows are too few, or whose inputs cannot be told apart, gets a warning that there are no `what`.
    """
    for part in sample.successes():
        subject, (rows, inputs) = sample.subject(part), part.x.shape
        if rows < least_rows(inputs):
            findings.tell(ranking.too_few_rows(subject, what, rows, inputs, least_rows(inputs)))
            continue
        try:
            ranked = RankedInputs(part.x, latin=sample.is_stratified and rows == len(sample.x))
        except Collinear as error:
            findings.tell(ranking.collinear(subject, what, [part.names[j] for j in error.columns]))
            continue
        yield part, subject, ranked


def base_size(inputs: Inputs) -> int:
    """The size by which the methods' own designs are scaled: `sobol_samples`, rounded up to a power of two."""
    return salib.sobol_base(inputs.sampling.sobol_samples)


def add_indices(
    table: str,
    estimator: Callable[[Design, np.ndarray], NamedArrays],
    design: Design,
    sample: Sample,
    findings: Findings,
) -> None:
    """Add a row to `table` for each single-valued output and each factor of the design."""
    for name, y in sample.scalars().items():
        columns = estimator(design, y)
        findings.add(table, {"output": name, "parameter": design.factors, **with_noise_marks(columns)})
        if np.isnan(next(iter(columns.values()))).any():
            findings.tell(designs.constant_over_design(name, table, len(y)))


def with_noise_marks(columns: NamedArrays) -> NamedArrays:
    """A share of variance is within noise if its interval reaches down to zero."""
    shares = [key for key in ("S1", "ST", "S2") if key in columns]
    return columns | {f"{key}_within_noise": columns[f"{key}_low"] <= 0 for key in shares}


def add_convergence(
    output: str,
    parameters: list[str],
    index: str,
    size: int,
    estimate: tuple[np.ndarray, np.ndarray, np.ndarray],
    findings: Findings,
) -> None:
    """Add to `convergence` what the first `size` rows give: each parameter's index, and the ends of its interval."""
    value, low, high = estimate
    findings.add(
        "convergence",
        {
            "output": output,
            "parameter": parameters,
            "index": index,
            "n": size,
            "value": value,
            "low": low,
            "high": high,
            "rank": importance_order(value),
        },
    )


def has_converging(table: pd.DataFrame, index: str) -> bool:
    """Whether an output's rows of `convergence` hold that index at more than one size."""
    return bool(table[table["index"] == index].dropna(subset="value").n.nunique() > 1)
