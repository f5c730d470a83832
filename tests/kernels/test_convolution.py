"""These tests compare the convolutions with plain matrix products, NumPy and SciPy."""

import numpy as np
import pytest

from melodask.kernels.convolution import CHANNELS, add_convolution, filter_symmetric, mean_around


@pytest.mark.parametrize(("rows", "gap"), [(4, 1), (4, 5), (16, 3)])
def test_each_tap_meets_its_own_rows(rows, gap):
    rng = np.random.default_rng(rows)
    sizes = (rows, CHANNELS), (rows + 2 * gap, CHANNELS), (3, CHANNELS, CHANNELS), CHANNELS
    state, active, weights, bias = (rng.normal(size=size).astype(np.float32) for size in sizes)
    expected = state + bias + sum(active[k * gap :][:rows] @ weights[k] for k in range(3))
    rectified = np.empty_like(state)
    add_convolution(state, active, weights, bias, gap, rectified)
    np.testing.assert_allclose(state, expected, atol=1e-4)
    assert np.array_equal(rectified, state.clip(0))


@pytest.mark.parametrize(("size", "reach"), [(1, 0), (3, 8), (1100, 5)])
def test_a_symmetric_filter(size, reach):
    rng = np.random.default_rng(size)
    padded, weights = rng.normal(size=size + 2 * reach), rng.random(reach + 1)
    expected = np.convolve(padded, np.concatenate([weights, weights[-2::-1]]), "valid")
    np.testing.assert_allclose(filter_symmetric(padded, weights), expected, atol=1e-12)


def test_means_around_keep_at_least_one_sample():
    values = np.array([1.0, 3, 5, 11])
    assert mean_around(values, -2, 0).tolist() == [1, 1, 2, 4]
    assert mean_around(values, 1, 3).tolist() == [4, 8, 11, 11]
