"""Seeds and search on arrays, against comparing every pair."""

import numpy as np
import pytest

from melodask.methods.mining import seeds as seeding
from melodask.methods.mining.limits import estimate_limits
from melodask.methods.mining.search import Hits, SearchRules, Seeds, best_rows, join_hits, search
from melodask.methods.mining.seeds import SeedRules, find_seeds
from melodask.methods.mining.windows import CandidateContour, versions
from tests.support import naive, samples

SHORT = samples.geometry(samples.GEOMETRIES["short"])


def all_distances(queries, melody, geometry):
    """In float32, as the kernels have them, so that exact ties are ties in both."""
    return naive.by_pairing(queries, versions(melody, geometry), geometry).min(0).astype(np.float32)


def assert_seeds_equal(found, expected):
    assert list(zip(found.first, found.second, strict=True)) == [pair[1:] for pair in expected]
    assert found.distance == pytest.approx([pair[0] for pair in expected], rel=1e-4)


def expected_seeds(melody, geometry, most):
    distances = all_distances(versions(melody, geometry), melody, geometry)
    return naive.seeds(melody.starts, distances, geometry.overlap, most)


def seeds_of(melodies, geometry, every):
    parts = [melody._replace(starts=melody.starts[::every]) for melody in melodies]
    return Seeds(
        np.concatenate([versions(part, geometry) for part in parts]),
        np.arange(len(parts)).repeat([len(part.starts) for part in parts]),
        np.concatenate([part.starts for part in parts]),
    )


def top(hits, count):
    return hits.take(best_rows(hits, count))


def unlimited(seeds):
    return np.full(len(seeds.positions), np.inf, np.float32)


@pytest.mark.parametrize("name", samples.GEOMETRIES)
def test_seeds_until_nothing_is_left(name):
    geometry = samples.geometry(samples.GEOMETRIES[name])
    melody = samples.melody(np.random.default_rng(0), geometry, 250)
    expected = expected_seeds(melody, geometry, 100)
    assert 2 < len(expected) < 100
    assert_seeds_equal(find_seeds(melody, SeedRules(geometry, 100)), expected)
    assert_seeds_equal(find_seeds(melody, SeedRules(geometry, 2)), expected[:2])


def test_max_distance_cuts_the_list_and_is_inclusive():
    melody = samples.melody(np.random.default_rng(1), SHORT, 600)
    full = find_seeds(melody, SeedRules(SHORT, 100))
    for count, distance in enumerate(full.distance.tolist()):
        assert len(find_seeds(melody, SeedRules(SHORT, 100, distance)).first) == count + 1
        assert len(find_seeds(melody, SeedRules(SHORT, 100, distance - 1e-4)).first) == count


@pytest.mark.parametrize("most_pairs", [7, 200_000])
@pytest.mark.parametrize("period", [1, 20, 37])
def test_seeds_with_ties_and_little_memory(period, most_pairs, monkeypatch):
    monkeypatch.setattr(seeding, "MOST_PAIRS", most_pairs)
    monkeypatch.setattr(seeding, "_FIRSTS_AT_ONCE", 25)
    monkeypatch.setattr("melodask.methods.mining.comparison._TILE_QUERIES", 10)
    monkeypatch.setattr("melodask.methods.mining.comparison._ROWS_IN_A_PART", 1)
    cents = np.resize(samples.wander(np.random.default_rng(2), period).round(), 200 + SHORT.reach)
    melody = CandidateContour(cents, np.arange(200))
    assert_seeds_equal(find_seeds(melody, SeedRules(SHORT, 4)), expected_seeds(melody, SHORT, 4))


@pytest.mark.parametrize("limit", [0, 3e4, 2e5, np.inf])
@pytest.mark.parametrize("parts", [2, 7])
def test_a_split_recording_gives_the_same_seeds_at_any_limit(parts, limit, monkeypatch):
    monkeypatch.setattr(seeding, "MOST_PAIRS", 500)
    melody, rules = samples.melody(np.random.default_rng(3), SHORT, 700), SeedRules(SHORT, 10)
    firsts = [seeding.split_firsts(melody.starts, part, parts) for part in range(parts)]
    assert np.array_equal(np.concatenate(firsts), melody.starts)
    known = seeding.first_pairs(seeding.close_pairs(melody, f, limit, SHORT) for f in firsts)
    for split, whole in zip(
        find_seeds(melody, rules, known), find_seeds(melody, rules), strict=True
    ):
        assert np.array_equal(split, whole)


@pytest.mark.parametrize("starts", [[], [0], [0, 22]])
def test_too_few_candidates_give_no_seeds(starts):
    melody = CandidateContour(np.arange(100.0), np.array(starts, np.int64))
    assert len(find_seeds(melody, SeedRules(SHORT, 5)).first) == 0


@pytest.mark.parametrize("others_only", [False, True])
@pytest.mark.parametrize("name", samples.GEOMETRIES)
def test_search_with_a_duplicate_recording(name, others_only):
    rng, geometry = np.random.default_rng(4), samples.geometry(samples.GEOMETRIES[name])
    melodies = [samples.melody(rng, geometry, 110) for _ in range(2)]
    melodies.append(melodies[0])
    seeds = seeds_of(melodies, geometry, 40)
    rules = SearchRules(geometry, 7, others_only)
    hits = top(search(seeds, unlimited(seeds), enumerate(melodies), rules), 7)
    distances = [all_distances(seeds.versions, melody, geometry) for melody in melodies]
    for seed, own in enumerate(zip(seeds.recordings, seeds.positions, strict=True)):
        entries = [
            (distance, number, start)
            for number, melody in enumerate(melodies)
            for distance, start in zip(distances[number][seed], melody.starts, strict=True)
            if not (others_only and number == own[0])
        ]
        expected = naive.disjoint(entries, geometry.overlap, 7, barred=[own])
        found = hits.take(hits.seed == seed)
        assert list(zip(found.recording, found.position, strict=True)) == [e[1:] for e in expected]
        assert found.distance == pytest.approx([e[0] for e in expected], rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_merged_shards_under_limits_equal_one_scan(seed):
    rng = np.random.default_rng(seed)
    pool = [samples.melody(rng, SHORT, int(rng.integers(2, 400))) for _ in range(4)]
    melodies = [pool[k] for k in rng.integers(0, 4, 7)]  # with duplicates, and so with ties
    seeds, rules = seeds_of(melodies, SHORT, 60), SearchRules(SHORT, int(rng.integers(1, 12)))
    whole = top(search(seeds, unlimited(seeds), enumerate(melodies), rules), rules.matches)
    limits = np.zeros(len(seeds.positions), np.float32)
    np.maximum.at(limits, whole.seed, whole.distance)
    shards = np.split(rng.permutation(7), np.sort(rng.integers(0, 8, 3)))
    parts = [search(seeds, limits, [(k, melodies[k]) for k in shard], rules) for shard in shards]
    for merged, single in zip(top(join_hits(parts), rules.matches), whole, strict=True):
        assert np.array_equal(merged, single)


@pytest.mark.parametrize("held_at_once", [10_000, 400_000])
def test_estimated_limits_suffice_for_most_seeds_and_are_not_loose(held_at_once, monkeypatch):
    monkeypatch.setattr("melodask.methods.mining.limits._CANDIDATES_AT_ONCE", held_at_once)
    rng = np.random.default_rng(9)
    melodies = [samples.melody(rng, SHORT, 4000) for _ in range(15)]
    seeds, rules = seeds_of(melodies, SHORT, 700), SearchRules(SHORT, 100)
    count = sum(len(melody.starts) for melody in melodies)
    limits = estimate_limits(seeds, enumerate(melodies), count, rules)
    found = np.bincount(search(seeds, limits, enumerate(melodies), rules).seed)
    assert np.mean(found >= 100) > 0.8
    assert np.median(found) < 250


@pytest.mark.parametrize("seed", range(10))
def test_best_rows_break_ties_by_recording_then_position(seed):
    rng = np.random.default_rng(seed)
    size = seed * 40
    distances = rng.choice(np.array([-0.0, 0, 1e-40, 1, *rng.random(30) * 1e6], np.float32), size)
    seeds, recordings = rng.integers(0, 4, (2, size))
    hits = Hits(seeds, recordings, rng.permutation(size), distances, np.zeros(size, np.uint8))
    order = sorted(range(size), key=lambda k: (distances[k], recordings[k], hits.position[k]))
    expected = [k for own in range(4) for k in [k for k in order if seeds[k] == own][:25]]
    assert best_rows(hits, 25).tolist() == expected
