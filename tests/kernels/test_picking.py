"""These tests check the choice of stretches, by example and against the twins."""

import numpy as np
import pytest

from melodask.kernels.picking import (
    best_stretches,
    distinct_stretches,
    expected_overlaps,
    local_minima,
    stretch_chances,
)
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


@pytest.mark.parametrize("seed", range(8))
def test_the_chances_of_stretches_sum_over_every_way_to_cut(seed):
    rng = np.random.default_rng(seed)
    scores = np.float32(rng.normal(0, 3, (rng.integers(2, 10), rng.integers(1, 5))))
    scores[:, 1:][rng.random(scores[:, 1:].shape) < 0.3] = -np.inf
    place_scores = rng.normal(0, 3, len(scores))
    pairs = zip(
        stretch_chances(scores, place_scores),
        naive.stretch_chances(scores, place_scores),
        strict=True,
    )
    for found, wanted in pairs:
        np.testing.assert_allclose(found, wanted, atol=1e-4)


def test_a_place_that_no_stretch_reaches_has_no_chance():
    scores = np.float32([[0, 0], [-np.inf, -np.inf], [500, 900]])
    total, _, places = stretch_chances(scores, np.zeros(3))
    assert (total, places.tolist()) == (900, [1, 0, 1])


@pytest.mark.parametrize("seed", range(8))
def test_expected_overlaps_match_their_twin(seed):
    rng = np.random.default_rng(seed)
    ends, starts = np.cumsum(rng.choice([0, 1, 3, 7, 13], 28)).reshape(-1, 2).T.copy()
    chances = np.float32(rng.random((14, 7)) ** 6)
    np.testing.assert_allclose(
        expected_overlaps(chances, starts, ends, 0.66),
        naive.expected_overlaps(chances, starts, ends, 0.66),
        atol=1e-5,
    )


@pytest.mark.parametrize("seed", range(8))
def test_the_best_stretches_are_disjoint_and_gain_most(seed):
    rng = np.random.default_rng(seed)
    gains = np.float32(rng.integers(-5, 5, (rng.integers(1, 9), 3)))
    starts, ends = best_stretches(gains).T
    assert (starts[1:] >= ends[:-1]).all()
    assert gains[ends, ends - starts - 1].sum() == naive.best_gain(gains, len(gains) - 1)
