"""These tests check the choice of stretches, by example and against the twins."""

import numpy as np
import pytest

from melodask.kernels.picking import distinct_stretches, local_minima
from tests.support import naive


def test_dips_pay_for_their_length_in_the_recording():
    costs, starts = np.float32([9, 5, 7, 6, 6, 8, 1]), np.float32([0, 0, 0, 1, 1, 4, 0])
    edges = np.array([[0, 4, 8, 12, 16, 20, 200], [4, 8, 12, 16, 20, 24, 204]])
    firsts, afters, scores = local_minima(costs, starts, edges, 8, 1.0, 100.0)
    assert (firsts.tolist(), afters.tolist()) == ([0, 1], [2, 4])  # the last spans a long pause
    np.testing.assert_allclose(scores, [5, 6.4], rtol=1e-6)


def test_distinct_stretches():
    starts, ends = np.array([0, 2, 6, 0, 30]), np.array([10, 12, 16, 4, 40])
    assert distinct_stretches(starts, ends, 9, 0.5).tolist() == [0, 2, 3, 4]
    assert distinct_stretches(starts, ends, 2, 0.0).tolist() == [0, 4]


@pytest.mark.parametrize("size", [0, 1, 2, 40])
def test_dips_match_their_twin(size):
    rng = np.random.default_rng(size)
    for _ in range(100):
        costs = np.float32(rng.choice([1, 2, 2, 3, 5, np.inf], size))  # few values, for ties
        starts = np.float32(np.maximum(np.arange(size) - rng.integers(0, 9, size), 0))
        edges = np.cumsum(rng.choice([1, 1, 1, 12], size)) + np.arange(2)[:, None]
        rules = int(rng.integers(1, 9)), rng.choice([0.0, 1.5]), rng.choice([2.0, 4.0, np.inf])
        minima = zip(*local_minima(costs, starts, edges, *rules), strict=True)
        assert list(minima) == naive.dips(costs, starts, edges, *rules)


@pytest.mark.parametrize("count", [0, 1, 2, 30])
def test_distinct_stretches_match_their_twin(count):
    rng = np.random.default_rng(count)
    for _ in range(100):
        starts = rng.integers(0, 40, count)
        ends = starts + rng.integers(1, 13, count)
        rules = int(rng.integers(0, 12)), rng.choice([0, 0.25, 0.5, 1])
        assert distinct_stretches(starts, ends, *rules).tolist() == naive.distinct(
            starts, ends, *rules
        )
