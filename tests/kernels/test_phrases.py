"""These tests compare the DTW of whole phrases with its twins."""

import numpy as np
import pytest

from melodask.kernels.phrases import broken_path, stretched_distances
from melodask.methods.mining.similar import STEPS
from tests.support import naive
from tests.support.samples import wander


@pytest.mark.parametrize("steps", STEPS)
@pytest.mark.parametrize(("size", "share"), [(1, 0.1), (2, 1), (25, 0), (37, 0.1), (20, 1)])
def test_stretched_phrases(steps, size, share):
    rng = np.random.default_rng(size)
    longer, values = np.float32(wander(rng, size)), np.float32(wander(rng, 100))
    starts, offsets = rng.integers(0, 60, 19), np.float32(rng.normal(0, 100, 19))
    spans = np.column_stack([starts, starts + rng.integers(1, size + 1, 19)])
    distances = stretched_distances(
        longer, values, spans, offsets, int(share * size), steps == "carnatic"
    )
    expected = [
        naive.phrase_distance(longer, values[start:end] + offset, STEPS[steps], share)
        for (start, end), offset in zip(spans, offsets, strict=True)
    ]
    np.testing.assert_allclose(distances / size, expected, rtol=1e-4)


@pytest.mark.parametrize("seed", range(25))
def test_a_broken_path_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    gains = np.float32(rng.normal(-0.3, 1, rng.integers(1, 12, 2)))
    prices = rng.uniform(0, 0.6), rng.uniform(0.1, 2)
    assert broken_path(gains, *prices).tolist() == naive.broken_path(gains, *prices)
