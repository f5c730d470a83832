"""These tests compare piecewise-linear segmentation with its twin."""

import numpy as np
import pytest

from melodask.kernels.piecewise import linear_pieces
from tests.support import naive
from tests.support.samples import wander


@pytest.mark.parametrize("size", [1, 2, 3, 40, 71])
def test_linear_pieces(size):
    cents = np.float32(wander(np.random.default_rng(size), size))
    assert linear_pieces(cents, 75.0).tolist() == naive.linear_pieces(np.float64(cents), 75)
