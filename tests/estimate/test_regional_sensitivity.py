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
