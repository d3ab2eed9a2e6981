import numpy as np
import pytest
from scipy import stats

from sensitivity.estimate.ranks import Ranking, rank_correlations


@pytest.mark.parametrize("digits", [1, 12], ids=["ties", "no ties"])
def test_scores_are_scipys_average_ranks_standardised(digits):
    values = np.random.default_rng(0).random(50).round(digits)
    assert Ranking(values).scores == pytest.approx(stats.zscore(stats.rankdata(values)))


def test_rank_correlations_are_spearmans_and_a_constant_column_spoils_no_other():
    x = np.random.default_rng(0).random((50, 4)).round(1)
    x[:, 0] = 3
    found = rank_correlations(x)
    assert found[1:, 1:] == pytest.approx(stats.spearmanr(x[:, 1:]).statistic)
    assert not found[0].any()


def test_one_column_still_gives_a_matrix():
    assert rank_correlations(np.arange(5.0)[:, None]).tolist() == [[1]]
