"""This test checks the categories of distance from which pairs are drawn for rating."""

import numpy as np
from scipy import stats

from melodask.methods.scoring import ratings


def test_categories_lie_either_side_of_one_and_a_half_deviations():
    logs = np.random.default_rng(0).normal(4, 0.5, 5000)
    scores, categories = stats.zscore(logs), ratings.categories_of(np.exp(logs))
    assert (categories == np.select([scores < -1.5, scores > 1.5], ["S1", "S3"], "S2")).all()
    chosen = ratings.draw(categories, 200, np.random.default_rng(0))
    assert len(set(chosen)) == 200
    assert np.unique(categories[chosen], return_counts=True)[1].tolist() == [67, 67, 66]
    for equal_distances in ([0.0, 0.0], [31.7] * 3):
        assert set(ratings.categories_of(np.array(equal_distances))) == {"S2"}
