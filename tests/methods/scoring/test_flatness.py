"""This test compares the ROC curves of the flatness study with scikit-learn's."""

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from melodask.melody.candidates import movement
from melodask.methods.scoring import flatness
from tests.support import samples


def test_the_area_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    cents, is_moving = samples.wander(rng, 3000) / 3, rng.random(3000) < 0.5
    is_moving |= movement(cents, 0.2, 45) > 100
    knees = flatness.knees(flatness.roc_curves([(cents, ~is_moving, is_moving)], 45))
    for knee in knees.itertuples():
        moves = movement(cents, knee.window_seconds, 45)
        assert knee.area == pytest.approx(roc_auc_score(is_moving, moves.astype(int)))
        assert knee.true_positive_rate == np.mean(moves[is_moving] >= knee.threshold_cents)
