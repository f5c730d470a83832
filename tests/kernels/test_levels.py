"""These tests check the rounding of pitch and of limits to 16-bit levels."""

import numpy as np
import pytest

from melodask.kernels.tracks import fill_levels, levels_per_cent, short_limit, squares_limit
from melodask.methods.mining.comparison import CandidateSet
from melodask.methods.mining.windows import CandidateContour, versions
from tests.support import naive, samples
from tests.support.cascade import pairs_within


def test_levels_round_and_clip():
    levels = np.empty(5, np.int16)
    fill_levels(np.float32([600, 600.26, 500, 9000, -9000]), 10.0, levels)
    assert list(levels) == [0, 3, -1000, 32766, -32766]


@pytest.mark.parametrize("scale", [0.5, 2.0, levels_per_cent(90), levels_per_cent(360)])
def test_levels_match_their_twin(scale):
    cents = np.float32(np.random.default_rng(0).integers(-40_000, 40_000, 500) / 4)  # with halves
    levels = np.empty(len(cents), np.int16)
    fill_levels(cents, scale, levels)
    assert levels.tolist() == naive.to_levels(cents, scale)


@pytest.mark.parametrize("window", [8, 90, 360])
def test_limits_match_their_twins(window):
    scale = levels_per_cent(window)
    for limit in [0.0, np.inf, *10 ** np.random.default_rng(window).uniform(-2, 9, 100)]:
        squares = squares_limit(limit, scale, window)
        assert squares == naive.squares_limit(limit, scale, window)
        assert short_limit(squares) == naive.short_limit(squares)


def test_rounding_to_levels_never_prunes_a_pair_on_its_limit():
    """A gap of just over 255 levels can round to 256, the least gap that has a cost."""
    geometry = samples.geometry({"distance.band": 0, "distance.scalings": [1]})
    level = 1 / levels_per_cent(90)
    searched = CandidateSet(
        [CandidateContour(np.full(100, 600 + 0.49 * level), np.arange(1))], geometry
    )
    queries = np.full((1, 1, 90), 600 + 255.51 * level, np.float32)
    exact = pairs_within(searched, queries, np.full(1, np.inf))
    assert len(pairs_within(searched, queries, exact.distances).rows) == 1


def test_pitch_beyond_the_levels_is_still_searched_exactly():
    rng, geometry = np.random.default_rng(7), samples.geometry(samples.GEOMETRIES["short"])
    melody = samples.melody(rng, geometry, 200)
    melody = melody._replace(cents=melody.cents * 9 - 5000)
    queries = versions(melody._replace(starts=melody.starts[::5]), geometry)
    expected = naive.by_pairing(queries, versions(melody, geometry), geometry).min(axis=0)
    for rank in (2, 10, 60):
        limits = np.sort(expected)[:, rank] * 1.0001
        pairs = pairs_within(CandidateSet([melody], geometry), queries, limits)
        assert pairs.distances == pytest.approx(expected[expected <= limits[:, None]], rel=1e-5)
