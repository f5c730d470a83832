"""These tests run the kernels of the mining cascade together."""

import numpy as np
import pytest

from melodask.methods.mining.comparison import CandidateSet
from melodask.methods.mining.windows import CandidateContour, versions
from tests.support import naive, samples
from tests.support.cascade import pairs_within


@pytest.mark.parametrize(
    ("changes", "windows"),
    [
        *((changes, 120) for changes in samples.GEOMETRIES.values()),
        ({}, 60),
        ({"candidates.window_seconds": 8, "distance.scalings": [0.95, 1]}, 25),
    ],
    ids=[*samples.GEOMETRIES, "paper", "longest"],
)
def test_the_cascade_finds_exactly_the_pairs_within_each_limit(changes, windows):
    rng, geometry = np.random.default_rng(4), samples.geometry(changes)
    melodies = [samples.melody(rng, geometry, windows) for _ in range(2)]
    candidates = np.concatenate([naive.versions(melody, geometry) for melody in melodies])
    queries = versions(CandidateContour(melodies[0].cents, melodies[0].starts[::9]), geometry)
    assert queries == pytest.approx(candidates[: len(melodies[0].starts) : 9], abs=1e-3)
    expected = naive.by_pairing(queries, candidates, geometry)
    searched = CandidateSet(melodies, geometry)

    everything = pairs_within(searched, queries, np.full(len(queries), np.inf))
    distances = everything.distances.reshape(len(queries), -1)
    assert distances == pytest.approx(expected.min(axis=0), rel=1e-4)
    winners = expected[everything.pairings, everything.rows, everything.columns]
    assert winners == pytest.approx(everything.distances, rel=1e-4)

    # Each limit is a distance, so one pair is right on it.
    for rank in (0, 3, len(candidates) // 2):
        limits = np.sort(distances)[:, rank]
        is_within = (distances <= limits[:, None]).ravel()
        for limited, full in zip(pairs_within(searched, queries, limits), everything, strict=True):
            assert np.array_equal(limited, full[is_within])


def test_rounding_never_prunes_a_pair_on_its_limit():
    """With no band, bounds are as large as the distance; far from the tonic, means round most."""
    geometry = samples.geometry({"distance.band": 0, "distance.scalings": [1]})
    rng = np.random.default_rng(5)
    for level in rng.uniform(3000, 9000, 30):
        searched = CandidateSet([CandidateContour(np.full(100, level), np.arange(1))], geometry)
        queries = np.float32(level + rng.uniform(-0.01, 0.01, (50, 1, 1)) * np.ones(90))
        queries[:, :, [0, -1, *range(85, 89)]] = level  # only what the means cover differs
        exact = pairs_within(searched, queries, np.full(50, np.inf))
        assert len(pairs_within(searched, queries, exact.distances).rows) == 50


def test_results_do_not_depend_on_tiles_blocks_or_parts(monkeypatch):
    rng, geometry = np.random.default_rng(8), samples.geometry(samples.GEOMETRIES["short"])
    melody = samples.melody(rng, geometry, 900)
    queries = versions(melody._replace(starts=melody.starts[::20]), geometry)
    limits, barred = np.full(len(queries), 1e6), np.sort(rng.integers(0, 500, (len(queries), 2)))
    whole = pairs_within(CandidateSet([melody], geometry), queries, limits, barred)
    monkeypatch.setattr("melodask.kernels.sieve._BLOCK_SAMPLES", 1)
    monkeypatch.setattr("melodask.methods.mining.comparison._TILE_QUERIES", 7)
    monkeypatch.setattr("melodask.methods.mining.comparison._ROWS_IN_A_PART", 1)
    in_pieces = pairs_within(CandidateSet([melody], geometry), queries, limits, barred)
    assert len(whole.rows)
    assert all(map(np.array_equal, in_pieces, whole))


def test_barred_windows_are_exact_where_their_numbers_outgrow_a_lane():
    rng, geometry = np.random.default_rng(9), samples.geometry(samples.GEOMETRIES["short"])
    starts = np.arange(70_000)
    melody = CandidateContour(np.zeros(len(starts) + geometry.reach), starts)
    queries = versions(melody._replace(starts=starts[:6]), geometry)
    barred = np.column_stack([rng.integers(1, 40, 6), len(starts) - rng.integers(1, 40, 6)])
    pairs = pairs_within(CandidateSet([melody], geometry), queries, np.ones(6), barred)
    for row, (begin, end) in enumerate(barred):
        assert pairs.columns[pairs.rows == row].tolist() == [*range(begin), *starts[end:]]
