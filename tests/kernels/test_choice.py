"""These tests compare the choice of windows that do not overlap with its twin."""

import numpy as np
import pytest

from melodask.methods.mining.comparison import CandidateSet
from melodask.methods.mining.windows import versions
from tests.support import naive, samples
from tests.support.cascade import pairs_within


@pytest.mark.parametrize("name", samples.GEOMETRIES)
@pytest.mark.parametrize("period", [1, 11, 10_000], ids=["held", "looped", "free"])
def test_the_choice_is_that_of_all_the_distances(name, period):
    rng, geometry = np.random.default_rng(period), samples.geometry(samples.GEOMETRIES[name])
    melodies = [samples.melody(rng, geometry, 300) for _ in range(2)]
    melodies = [
        melody._replace(cents=np.resize(melody.cents[:period], len(melody.cents)))
        for melody in melodies
    ]
    queries = versions(melodies[0]._replace(starts=melodies[0].starts[::12]), geometry)
    candidate_set, overlap = CandidateSet(melodies, geometry), int(rng.integers(2, 40))
    everything = pairs_within(candidate_set, queries, np.full(len(queries), np.inf))
    distances = everything.distances.reshape(len(queries), -1)
    limits = np.float32(
        [rng.choice([*rng.choice(query_distances, 3), np.inf]) for query_distances in distances]
    )
    barred = np.sort(rng.integers(0, distances.shape[1] + 1, (len(queries), 2)))
    chosen = pairs_within(CandidateSet(melodies, geometry, overlap), queries, limits, barred)
    for row, query_distances in enumerate(distances):
        allowed = np.setdiff1d(
            np.flatnonzero(query_distances <= limits[row]), np.arange(*barred[row])
        )
        entries = zip(
            query_distances[allowed],
            candidate_set.owners[allowed],
            candidate_set.positions[allowed],
            strict=True,
        )
        columns = chosen.columns[chosen.rows == row]
        taken = zip(
            query_distances[columns],
            candidate_set.owners[columns],
            candidate_set.positions[columns],
            strict=True,
        )
        assert sorted(taken) == naive.disjoint(entries, overlap, None)
    places = chosen.rows * distances.shape[1] + chosen.columns
    assert np.array_equal(chosen.distances, everything.distances[places])
    assert np.array_equal(chosen.pairings, everything.pairings[places])
