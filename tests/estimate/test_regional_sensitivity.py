import numpy as np
import pytest
from scipy import stats

from sensitivity.estimate.regional_sensitivity import regional_sensitivity


@pytest.mark.parametrize("seed", range(5))
def test_the_distance_is_scipys_kolmogorov_smirnov_statistic_with_its_sign(seed):
    rng = np.random.default_rng(seed)
    x = rng.random((301, 4))
    x[:, 2] = np.round(4 * x[:, 2])  # ties
    chosen = x @ [1, -1, 0.1, 0] + rng.random(301) > 0.9
    found, theirs = regional_sensitivity(x, chosen), stats.ks_2samp(x[~chosen], x[chosen])
    assert found["distance"] == pytest.approx(theirs.statistic * theirs.statistic_sign, abs=1e-14)
    assert found["distance"][0] > 0 > found["distance"][1]
    effective_rows = 1 / (1 / chosen.sum() + 1 / (~chosen).sum())
    assert found["p_value"] == pytest.approx(stats.kstwobign.sf(theirs.statistic * np.sqrt(effective_rows)))


def test_the_shares_are_those_of_the_lowest_and_highest_fifth():
    x = np.random.default_rng(0).permutation(99).astype(float)
    found = regional_sensitivity(x[:, None], (x == 3) | (x >= 94))
    assert [found[key][0] for key in ("share_low", "share_high", "least", "most")] == [0.05, 0.25, 3, 98]
