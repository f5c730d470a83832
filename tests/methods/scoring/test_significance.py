"""These tests check the adjustment of p-values."""

import numpy as np

from melodask.methods.scoring import significance


def test_p_values_are_adjusted_over_all_pairs():
    scores = np.linspace(0, 1, 12)
    square = significance.compare_all_pairs([scores, scores, 2 * scores + 1], significance.wilcoxon)
    np.testing.assert_allclose(square[0], [np.nan, 1, 3 * 2 / 2**12])
