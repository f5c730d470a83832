"""These tests compare subsequence DTW, and DTW of whole phrases, with their twins."""

import numpy as np
import pytest

from melodask.kernels.phrases import PhraseBatches, pair_distances
from melodask.kernels.picking import (
    StretchRules,
    distinct_stretches,
    local_minima,
    nearest_stretches,
)
from melodask.kernels.subsequence import (
    Prices,
    in_levels,
    least_costs,
    pad_track,
    scan,
    scan_within,
)
from tests.support import naive
from tests.support.samples import wander

PRICES = Prices(most=900.0, most_slope=60.0, octave=35.0, stay=21.0, skip=13.0, bend=17.0)
NO_VOICING = np.float32([[1], [1], [0]])


def random_track(rng, size):
    pitch = wander(rng, size) + 1200 * rng.integers(-1, 2, size)
    return np.float32([pitch, rng.normal(0, 40, size), 30 * rng.random(size)])


@pytest.mark.parametrize(("rows", "size"), [(1, 1), (2, 17), (9, 3), (5, 1024), (6, 2051)])
@pytest.mark.parametrize(("octave", "voicing"), [(35.0, (1, 1)), (900.0, (0, 0)), (0.0, (0, 1))])
def test_the_scan_finds_the_best_path_to_every_sample(rows, size, octave, voicing):
    rng = np.random.default_rng(size)
    query, values = random_track(rng, rows), random_track(rng, size)
    query[2], values[2] = query[2] * voicing[0], values[2] * voicing[1]
    costs, starts = scan(query, pad_track(values), PRICES._replace(octave=octave))
    expected = np.array(naive.scan(query, values, PRICES._replace(octave=octave)))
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


def test_pairs_of_one_length_match_their_twin():
    rng = np.random.default_rng(0)
    phrases = np.array([random_track(rng, 12) for _ in range(7)]) * NO_VOICING
    pairs = rng.integers(7, size=(2, 19))
    expected = [naive.whole_phrases(*phrases[pair], PRICES) for pair in pairs.T]
    found = pair_distances(phrases[:, :2].copy(), *pairs, PRICES)
    np.testing.assert_allclose(found, expected, rtol=1e-4)


@pytest.mark.parametrize(("size", "count"), [(200, 5), (128, 17), (300, 33)])
def test_the_nearest_stretches_are_those_of_each_windows_own_scan(size, count):
    rng, rules = np.random.default_rng(0), StretchRules(20.0, 700.0, 3, 0.3)
    track = pad_track(random_track(rng, size) * NO_VOICING)
    windows = np.array([random_track(rng, 8) for _ in range(count)]) * NO_VOICING
    windows[-1], barred = track[:, size - 8 : size], rng.integers(0, 300, (count, 2))
    barred[-1], edges, expected = 0, np.arange(size) + np.arange(2)[:, None], []
    for number, window in enumerate(windows):
        costs, origins = scan(window, track, PRICES)
        costs[slice(*barred[number])] = np.inf
        starts, ends, scores = local_minima(costs / 8, origins, edges, 8, *rules[:2])
        order = scores.argsort(kind="stable")
        best = order[distinct_stretches(starts[order], ends[order], *rules[2:])]
        expected += [[number, starts[row], ends[row]] for row in best]
    assert len(expected) > 5
    assert nearest_stretches(windows, barred, track, PRICES, rules).tolist() == expected


def bounded_scan(query, values, prices, limit):
    rounded, levels = (in_levels(each, each.shape[1]) for each in (query, values))
    bounds = least_costs(rounded, query.shape[1], levels, prices, limit)
    return scan_within(query, pad_track(values), prices, bounds, limit)


@pytest.mark.parametrize("seed", range(40))
def test_a_scan_within_a_limit_has_every_path_that_is_within_it(seed):
    rng = np.random.default_rng(seed)
    values = random_track(rng, rng.choice([1, 33, 2048, 2049, 5000]))
    query = random_track(rng, rng.integers(1, 60))
    prices = PRICES._replace(octave=rng.choice([0.0, 35.3, 4800.0]), stay=20 * rng.random())
    values[2], values[0, 0] = values[2] * (seed % 2), values[0, 0] + 9000 * (seed % 10 == 0)
    costs, starts = scan(query, pad_track(values), prices)
    for limit in (-1.0, *np.sort(costs)[[0, len(costs) // 50, len(costs) // 2]].tolist(), 1e30):
        found = bounded_scan(query, values, prices, max(limit, 0.0))
        rows = np.flatnonzero(costs <= limit)
        assert np.array_equal(np.flatnonzero(found[0] <= limit), rows)
        assert np.array_equal(found[0][rows], costs[rows])
        assert np.array_equal(found[1][rows], starts[rows])


def test_a_scan_within_a_limit_rules_out_what_is_far():
    rng = np.random.default_rng(0)
    track = random_track(rng, 5000)
    costs, _ = bounded_scan(track[:, 3000:3040].copy(), track, PRICES, 100.0)
    assert (costs.argmin(), costs.min()) == (3039, 0)
    assert np.isfinite(costs).sum() <= 64
