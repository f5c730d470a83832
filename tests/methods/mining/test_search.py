"""These tests check the search against a comparison of every pair, and the merging of hits."""

import numpy as np
import pytest

from melodask.methods.mining.search import Hits, SearchRules, best_rows, join_hits, search
from tests.methods.mining.helpers import SHORT, all_distances, seeds_of
from tests.support import naive, samples


def best_hits(hits, count):
    return hits.take(best_rows(hits, count))


def no_limits(seeds):
    return np.full(len(seeds.positions), np.inf, np.float32)


@pytest.mark.parametrize("others_only", [False, True])
@pytest.mark.parametrize("name", samples.GEOMETRIES)
def test_search_with_a_duplicate_recording(name, others_only):
    rng, geometry = np.random.default_rng(4), samples.geometry(samples.GEOMETRIES[name])
    melodies = [samples.melody(rng, geometry, 110) for _ in range(2)]
    melodies.append(melodies[0])
    seeds = seeds_of(melodies, geometry, 40)
    rules = SearchRules(geometry, 7, others_only)
    hits = best_hits(search(seeds, no_limits(seeds), enumerate(melodies), rules), 7)
    distances = [all_distances(seeds.versions, melody, geometry) for melody in melodies]
    for seed, source in enumerate(zip(seeds.recordings, seeds.positions, strict=True)):
        entries = [
            (distance, number, start)
            for number, melody in enumerate(melodies)
            for distance, start in zip(distances[number][seed], melody.starts, strict=True)
            if not (others_only and number == source[0])
        ]
        expected = naive.disjoint(entries, geometry.overlap, 7, barred=[source])
        matches = hits.take(hits.seed == seed)
        places = list(zip(matches.recording, matches.position, strict=True))
        assert places == [entry[1:] for entry in expected]
        assert matches.distance == pytest.approx([entry[0] for entry in expected], rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_merged_shards_under_limits_equal_one_scan(seed):
    rng = np.random.default_rng(seed)
    pool = [samples.melody(rng, SHORT, int(rng.integers(2, 400))) for _ in range(4)]
    melodies = [pool[k] for k in rng.integers(0, 4, 7)]  # with duplicates, and so with ties
    seeds, rules = seeds_of(melodies, SHORT, 60), SearchRules(SHORT, int(rng.integers(1, 12)))
    whole = best_hits(search(seeds, no_limits(seeds), enumerate(melodies), rules), rules.matches)
    limits = np.zeros(len(seeds.positions), np.float32)
    np.maximum.at(limits, whole.seed, whole.distance)
    shards = np.split(rng.permutation(7), np.sort(rng.integers(0, 8, 3)))
    parts = [search(seeds, limits, [(k, melodies[k]) for k in shard], rules) for shard in shards]
    for merged, single in zip(best_hits(join_hits(parts), rules.matches), whole, strict=True):
        assert np.array_equal(merged, single)


@pytest.mark.parametrize("seed", range(10))
def test_best_rows_break_ties_by_recording_then_position(seed):
    rng = np.random.default_rng(seed)
    size = seed * 40
    distances = rng.choice(np.array([-0.0, 0, 1e-40, 1, *rng.random(30) * 1e6], np.float32), size)
    seeds, recordings = rng.integers(0, 4, (2, size))
    hits = Hits(seeds, recordings, rng.permutation(size), distances, np.zeros(size, np.uint8))
    order = sorted(range(size), key=lambda k: (distances[k], recordings[k], hits.position[k]))
    by_seed = [[row for row in order if seeds[row] == number] for number in range(4)]
    expected = [row for rows in by_seed for row in rows[:25]]
    assert best_rows(hits, 25).tolist() == expected
