"""This test compares a block of the svara network with plain matrix products."""

import numpy as np
import pytest

from melodask.kernels.convolution import CHANNELS, add_convolution


@pytest.mark.parametrize(("rows", "gap"), [(2, 1), (2, 5), (14, 3)])
def test_each_tap_meets_its_own_rows(rows, gap):
    rng = np.random.default_rng(rows)
    sizes = (rows, CHANNELS), (rows + 2 * gap, CHANNELS), (3, CHANNELS, CHANNELS), CHANNELS
    state, active, weights, bias = (rng.normal(size=size).astype(np.float32) for size in sizes)
    expected = state + bias + sum(active[k * gap :][:rows] @ weights[k] for k in range(3))
    add_convolution(state, active, weights, bias, gap)
    np.testing.assert_allclose(state, expected, atol=1e-4)
