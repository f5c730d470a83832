"""This test checks the shortcut by which raga recognition leaves out each fold."""

import numpy as np
import pytest

from melodask.methods.ragas import recognition


@pytest.mark.parametrize("seed", range(4))
def test_leaving_out_equals_fitting_each_fold_afresh(seed):
    rng = np.random.default_rng(seed)
    similarities = recognition.hellinger_kernel(
        np.float32(np.sqrt(rng.dirichlet(np.ones(8), 60))), 0.2
    )
    ragas, folds = rng.permutation(np.arange(20) % 3), rng.integers(0, 7, 20)
    (scores,) = recognition.leave_out(similarities, ragas, folds)
    for fold in set(folds):
        fitted = recognition.predict(
            similarities, np.where(folds == fold, recognition.UNKNOWN, ragas)
        )
        np.testing.assert_allclose(scores[folds == fold], fitted, atol=1e-5)
