"""The kernels of search by example and of nyas, against their naive twins."""

import numpy as np
import pytest

from melodask.kernels.phrases import stretched_distances
from melodask.kernels.picking import dips, distinct
from melodask.kernels.piecewise import linear_pieces
from melodask.kernels.rlcs import Roughness, rough_matches
from melodask.kernels.subsequence import Batches, Prices, padded, scan
from melodask.methods.mining.similar import STEPS
from tests.support import naive
from tests.support.samples import wander

PRICES = Prices(most=900.0, most_slope=60.0, octave=35.0, stay=21.0, skip=13.0, bend=17.0)


def track(rng, size):
    pitch = wander(rng, size) + 1200 * rng.integers(-1, 2, size)
    return np.float32([pitch, rng.normal(0, 40, size), 30 * rng.random(size)])


@pytest.mark.parametrize(("rows", "size"), [(1, 1), (2, 17), (9, 3), (5, 1024), (6, 2051)])
def test_the_scan_finds_the_best_path_to_every_sample(rows, size):
    rng = np.random.default_rng(size)
    query, values = track(rng, rows), track(rng, size)
    costs, starts = scan(query, padded(values), PRICES)
    expected = np.array(naive.subsequence(query, values, PRICES))
    np.testing.assert_allclose(costs, expected[:, 0], rtol=1e-4)
    np.testing.assert_array_equal(starts, expected[:, 1])


def test_whole_phrases_of_any_lengths_share_the_lanes():
    rng = np.random.default_rng(0)
    query, phrases = track(rng, 11), [track(rng, size) for size in [1, *rng.integers(1, 30, 20)]]
    expected = [naive.whole_phrases(query, phrase, PRICES) for phrase in phrases]
    np.testing.assert_allclose(Batches(phrases).distances(query, PRICES), expected, rtol=1e-4)


@pytest.mark.parametrize("steps", STEPS)
@pytest.mark.parametrize(("size", "share"), [(1, 0.1), (2, 1), (25, 0), (37, 0.1), (20, 1)])
def test_stretched_phrases(steps, size, share):
    rng = np.random.default_rng(size)
    longer, values = np.float32(wander(rng, size)), np.float32(wander(rng, 100))
    starts, moves = rng.integers(0, 60, 19), np.float32(rng.normal(0, 100, 19))
    spans = np.column_stack([starts, starts + rng.integers(1, size + 1, 19)])
    found = stretched_distances(
        longer, values, spans, moves, int(share * size), steps == "carnatic"
    )
    expected = [
        naive.phrase_distance(longer, values[start:end] + move, STEPS[steps], share)
        for (start, end), move in zip(spans, moves, strict=True)
    ]
    np.testing.assert_allclose(found / size, expected, rtol=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_rough_matches(seed):
    rng, rules = np.random.default_rng(seed), Roughness(300.0, balance=0.3)
    reference = np.float32(rng.uniform(0, 1000, 60))
    query = np.float32(np.delete(reference[20:32], 4) + rng.normal(0, 90, 11))
    windows = np.array([(start, min(start + 17, 60)) for start in range(60)])
    scores, spans = rough_matches(reference, windows, query, rules)
    expected = np.array([naive.rough_match(reference[a:b], query, rules) for a, b in windows])
    assert scores.max() > 0.45
    np.testing.assert_allclose(scores, expected[:, 0], rtol=1e-4)
    np.testing.assert_array_equal(spans, windows[:, :1] + expected[:, 1:])


@pytest.mark.parametrize("size", [1, 2, 3, 40, 71])
def test_linear_pieces(size):
    cents = np.float32(wander(np.random.default_rng(size), size))
    assert linear_pieces(cents, 75.0).tolist() == naive.linear_pieces(np.float64(cents), 75)


def test_dips_pay_for_their_length_in_the_recording():
    costs, starts = np.float32([9, 5, 7, 6, 6, 8, 1]), np.float32([0, 0, 0, 1, 1, 4, 0])
    edges = np.array([[0, 4, 8, 12, 16, 20, 200], [4, 8, 12, 16, 20, 24, 204]])
    firsts, afters, scores = dips(costs, starts, edges, 8, 1.0, 100.0)
    assert (firsts.tolist(), afters.tolist()) == ([0, 1], [2, 4])  # the last spans a long pause
    np.testing.assert_allclose(scores, [5, 6.4], rtol=1e-6)


def test_distinct_stretches():
    starts, ends = np.array([0, 2, 6, 0, 30]), np.array([10, 12, 16, 4, 40])
    assert distinct(starts, ends, 9, 0.5).tolist() == [0, 2, 3, 4]
    assert distinct(starts, ends, 2, 0.0).tolist() == [0, 4]
