"""These tests compare subsequence DTW, and DTW of whole phrases, with their twins."""

import numpy as np
import pytest

from melodask.kernels.subsequence import PhraseBatches, Prices, pad_track, scan
from tests.support import naive
from tests.support.samples import wander

PRICES = Prices(most=900.0, most_slope=60.0, octave=35.0, stay=21.0, skip=13.0, bend=17.0)


def random_track(rng, size):
    pitch = wander(rng, size) + 1200 * rng.integers(-1, 2, size)
    return np.float32([pitch, rng.normal(0, 40, size), 30 * rng.random(size)])


@pytest.mark.parametrize(("rows", "size"), [(1, 1), (2, 17), (9, 3), (5, 1024), (6, 2051)])
def test_the_scan_finds_the_best_path_to_every_sample(rows, size):
    rng = np.random.default_rng(size)
    query, values = random_track(rng, rows), random_track(rng, size)
    costs, starts = scan(query, pad_track(values), PRICES)
    expected = np.array(naive.scan(query, values, PRICES))
    np.testing.assert_allclose(costs, expected[:, 0], rtol=1e-4)
    np.testing.assert_array_equal(starts, expected[:, 1])


def test_whole_phrases_of_any_lengths_share_the_lanes():
    rng = np.random.default_rng(0)
    query, phrases = (
        random_track(rng, 11),
        [random_track(rng, size) for size in [1, *rng.integers(1, 30, 20)]],
    )
    expected = [naive.whole_phrases(query, phrase, PRICES) for phrase in phrases]
    np.testing.assert_allclose(PhraseBatches(phrases).distances(query, PRICES), expected, rtol=1e-4)
