"""PRCC of plain arrays or DataFrames."""

from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..methods.prcc.ranking import tested_columns
from ..outside.checks import ranked


def prcc(X: Any, Y: Any) -> pd.DataFrame:
    """The partial rank correlation coefficient of each output with each input, from any runs.

    A row with a missing value is left out for the outputs that it touches. An infinite output is ranked beyond
    every finite one. For checks of whether PRCC suits the runs, use `analyze`.

    Args:
        X: The inputs, as an array or a DataFrame with a row for each run. An array's columns are named x1, x2, …
        Y: The outputs, with the same rows: one column or several.

    Returns:
        A DataFrame like prcc.csv, with a row for each output and input: `prcc`, its 95 % interval from `ci_low`
        to `ci_high`, `p_value`, `p_holm`, `noise_floor`, and `n`, the number of rows used.

    Raises:
        InputError: If the rows are too few, or if an input is constant or follows from the others.

    Example:
        prcc(runs[["beta", "gamma"]], runs["peak"])
    """
    if all(isinstance(table, pd.DataFrame | pd.Series) for table in (X, Y)) and not X.index.equals(Y.index):
        raise InputError("X and Y have different row labels.", "Align them, or pass Y.to_numpy().")
    (names, x), (outputs, ys) = _columns(X, "X"), _columns(Y, "Y")
    if len(x) != len(ys):
        raise InputError(f"X has {len(x)} rows and Y has {len(ys)}.", "Give each run one row in both.")
    complete, parts = np.isfinite(x).all(axis=1), []
    used, inputs = complete, None
    for output, y in zip(outputs, np.ascontiguousarray(ys.T), strict=True):
        rows = complete & ~np.isnan(y)
        if inputs is None or not np.array_equal(rows, used):
            used, inputs = rows, ranked(names, x[rows])
        parts.append(tested_columns(output, names, inputs.prcc(y[rows]), inputs.rows))
    columns = {
        key: [np.broadcast_to(np.asarray(part[key]), len(names)) for part in parts] for key in parts[0]
    }
    return pd.DataFrame({key: np.concatenate(column) for key, column in columns.items()})


def _columns(table: Any, which: str) -> tuple[list[str], np.ndarray]:
    try:
        table = pd.DataFrame(table) if isinstance(table, dict) or getattr(table, "name", None) else table
        values = np.asarray(table.astype(float) if isinstance(table, pd.DataFrame) else table, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{which} is not a table of numbers ({error}).", "Leave out columns of text."
        ) from None
    if values.ndim not in (1, 2) or not values.size:
        raise InputError(f"{which} has the shape {values.shape}.", "Give a row for each run.")
    if isinstance(table, pd.DataFrame):
        return [str(name) for name in table.columns], values
    if values.ndim == 1:
        return [which.lower()], values[:, None]
    return [f"{which.lower()}{i + 1}" for i in range(values.shape[1])], values
