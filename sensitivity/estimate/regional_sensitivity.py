"""Which inputs decide whether something happens, such as R0 exceeding 1 or a run failing."""

import numpy as np
from scipy import special

from .named_arrays import NamedArrays


def regional_sensitivity(x: np.ndarray, chosen: np.ndarray) -> NamedArrays:
    """How each input differs between the chosen rows and the rest (Spear & Hornberger 1980).

    `distance` is the Kolmogorov-Smirnov statistic, positive where the chosen rows lie higher, and `p_value`
    is from its limiting distribution. `share_low` and `share_high` are the shares of rows that are chosen
    in the input's lowest and highest fifth. `least` and `most` are the input's extremes in the chosen rows.
    """
    rows, chosen_rows = len(chosen), int(chosen.sum())
    distance, share_low, share_high, least, most = np.empty((5, x.shape[1]))
    for j, column in enumerate(x.T):
        order = np.argsort(column)
        ordered, is_chosen = column[order], chosen[order]
        distance[j] = _kolmogorov_smirnov(ordered, is_chosen)
        share_low[j] = chosen[column <= ordered[rows // 5]].mean()
        share_high[j] = chosen[column >= ordered[-1 - rows // 5]].mean()
        least[j], most[j] = ordered[is_chosen][[0, -1]]
    effective_rows = chosen_rows * (rows - chosen_rows) / rows
    return {
        "distance": distance,
        "p_value": special.kolmogorov(np.abs(distance) * np.sqrt(effective_rows)),
        "share_low": share_low,
        "share_high": share_high,
        "least": least,
        "most": most,
    }


def _kolmogorov_smirnov(ordered: np.ndarray, is_chosen: np.ndarray) -> float:
    """The widest gap between the distribution functions of the other rows and of the chosen, with its sign."""
    chosen_rows = int(is_chosen.sum())
    gap = np.cumsum(~is_chosen) / (len(ordered) - chosen_rows) - np.cumsum(is_chosen) / chosen_rows
    is_last_of_its_value = np.append(ordered[1:] != ordered[:-1], True)
    gap = gap[is_last_of_its_value]
    return float(gap[np.abs(gap).argmax()])
