"""These tests check the seeds against a comparison of every pair."""

import numpy as np
import pytest

from melodask.methods.mining import seeds as seeding
from melodask.methods.mining.seeds import SeedRules, find_seeds
from melodask.methods.mining.windows import CandidateContour, versions
from tests.methods.mining.helpers import SHORT, all_distances
from tests.support import naive, samples


def assert_seeds_equal(pairs, expected):
    assert list(zip(pairs.first, pairs.second, strict=True)) == [pair[1:] for pair in expected]
    assert pairs.distance == pytest.approx([pair[0] for pair in expected], rel=1e-4)


def expected_seeds(melody, geometry, count):
    distances = all_distances(versions(melody, geometry), melody, geometry)
    return naive.seeds(melody.starts, distances, geometry.overlap, count)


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


@pytest.mark.parametrize("max_pairs", [7, 200_000])
@pytest.mark.parametrize("period", [1, 20, 37])
def test_seeds_with_ties_and_little_memory(period, max_pairs, monkeypatch):
    monkeypatch.setattr(seeding, "MAX_PAIRS", max_pairs)
    monkeypatch.setattr(seeding, "_FIRSTS_AT_ONCE", 25)
    monkeypatch.setattr("melodask.methods.mining.comparison._TILE_QUERIES", 10)
    monkeypatch.setattr("melodask.methods.mining.comparison._ROWS_IN_A_PART", 1)
    cents = np.resize(samples.wander(np.random.default_rng(2), period).round(), 200 + SHORT.reach)
    melody = CandidateContour(cents, np.arange(200))
    assert_seeds_equal(find_seeds(melody, SeedRules(SHORT, 4)), expected_seeds(melody, SHORT, 4))


@pytest.mark.parametrize("limit", [0, 3e4, 2e5, np.inf])
@pytest.mark.parametrize("parts", [2, 7])
def test_a_split_recording_gives_the_same_seeds_at_any_limit(parts, limit, monkeypatch):
    monkeypatch.setattr(seeding, "MAX_PAIRS", 500)
    melody, rules = samples.melody(np.random.default_rng(3), SHORT, 700), SeedRules(SHORT, 10)
    firsts = [seeding.split_firsts(melody.starts, part, parts) for part in range(parts)]
    assert np.array_equal(np.concatenate(firsts), melody.starts)
    known = seeding.first_pairs(seeding.close_pairs(melody, part, limit, SHORT) for part in firsts)
    for split, whole in zip(
        find_seeds(melody, rules, known), find_seeds(melody, rules), strict=True
    ):
        assert np.array_equal(split, whole)


@pytest.mark.parametrize("starts", [[], [0], [0, 22]])
def test_too_few_candidates_give_no_seeds(starts):
    melody = CandidateContour(np.arange(100.0), np.array(starts, np.int64))
    assert len(find_seeds(melody, SeedRules(SHORT, 5)).first) == 0
