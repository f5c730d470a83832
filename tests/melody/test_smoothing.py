"""The filters that spare a job SciPy's import must give just what SciPy's do."""

import numpy as np
import pytest
from scipy import ndimage

from melodask.melody.smoothing import blur_octave, sliding_extremes


@pytest.mark.parametrize("deviation", [0.6, 1.5, 2, 40])
def test_blurring_an_octave(deviation):
    counts = np.random.default_rng(0).integers(0, 900, (3, 120)).astype(float)
    expected = ndimage.gaussian_filter1d(counts, deviation, mode="wrap")
    np.testing.assert_allclose(blur_octave(counts, deviation), expected, rtol=1e-14)


@pytest.mark.parametrize("size", [0, 1, 5, 200])
@pytest.mark.parametrize("samples", [1, 2, 9, 20, 61])
def test_sliding_extremes(size, samples):
    values = np.random.default_rng(size).normal(size=size).astype(np.float32)
    filters = {np.minimum: ndimage.minimum_filter1d, np.maximum: ndimage.maximum_filter1d}
    for choose, theirs in filters.items():
        ours = sliding_extremes(values, samples, choose)
        np.testing.assert_array_equal(ours, theirs(values, samples), strict=True)
