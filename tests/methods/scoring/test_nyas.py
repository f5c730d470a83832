"""These tests check the folds and the F-scores of the nyas evaluation."""

import numpy as np
import pytest

from melodask.methods.scoring.nyas import f_scores, folds


def test_folds_share_no_artist_and_no_raga():
    rng = np.random.default_rng(0)
    groups = {str(k): [f"voice {rng.integers(4)}", f"raga {rng.integers(4)}"] for k in range(20)}
    for name, others in folds(groups).items():
        assert others == [k for k in groups if not set(groups[k]) & set(groups[name])]


def test_f_scores():
    truth = np.array([100, 500]), np.array([300, 700])
    assert f_scores(truth, truth, 1000) == (1, 1)
    assert f_scores(truth, (np.array([109, 500]), np.array([311, 700])), 1000)[0] == 0.75
    pairs = (40 * 39 + 60 * 59) / (100 * 99)
    nothing = np.zeros((2, 0), int)
    assert f_scores(truth, nothing, 1000) == pytest.approx((0, 2 * pairs / (1 + pairs)), abs=0.01)
