"""These tests compare the rough longest common subsequence with its twin."""

import numpy as np
import pytest

from melodask.kernels.rlcs import RlcsRules, rough_matches
from tests.support import naive


@pytest.mark.parametrize("seed", range(4))
def test_rough_matches(seed):
    rng, rules = np.random.default_rng(seed), RlcsRules(300.0, balance=0.3)
    reference = np.float32(rng.uniform(0, 1000, 60))
    query = np.float32(np.delete(reference[20:32], 4) + rng.normal(0, 90, 11))
    windows = np.array([(start, min(start + 17, 60)) for start in range(60)])
    scores, spans = rough_matches(reference, windows, query, rules)
    expected = np.array([naive.rough_match(reference[a:b], query, rules) for a, b in windows])
    assert scores.max() > 0.45
    np.testing.assert_allclose(scores, expected[:, 0], rtol=1e-4)
    np.testing.assert_array_equal(spans, windows[:, :1] + expected[:, 1:])
