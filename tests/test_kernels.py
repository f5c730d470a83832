"""Each kernel against its naive twin. test_builds.py runs these again under other compilations."""

from fractions import Fraction

import numba
import numpy as np
import pytest

from melodask.kernels import bounds, lanes
from melodask.kernels.disjoint import pick_disjoint
from melodask.kernels.dtw import dtw_batch, make_batch
from melodask.kernels.levels import fill_levels, level_limit, levels_a_cent
from melodask.kernels.refine import COSTS, Rules, refined_distances
from melodask.kernels.tracks import group_windows, interpolate, make_track, shape_of
from melodask.mining.comparison import CandidateSet
from melodask.mining.windows import Melody, versions
from tests import naive, samples

SIZES = [(8, 3), (16, 0), (17, 1), (23, 2), (23, 22), (45, 4), (90, 9), (97, 30)]
NO_LIMIT = np.float32(np.inf)


def two_tracks(seed, window, band):
    """A query and sixteen windows, with the offset at which both start."""
    rng, shape = np.random.default_rng(seed), shape_of(window, band)
    values = samples.wander(rng, 2 * band + window + 40).astype(np.float32)
    near = values + rng.normal(0, 300 * rng.random() ** 3, len(values)).astype(np.float32)
    return make_track(values, shape), make_track(near, shape), band, shape


def window_of(enveloped, at, shape):
    return [array[at : at + shape.window].astype(float) for array in enveloped]


def tube_ends(batch, shape):
    """As (member, lane)."""
    return batch.ends.view(np.uint16).reshape(-1, 32)[shape.window - 1 :][: shape.tube]


@numba.njit
def means_bound(query, at, track, offset, shape):
    out = np.empty(lanes.WIDTH, np.float32)
    lanes.store(out, 0, bounds.means_bound(query, at, track, offset, shape))
    return out


@pytest.mark.parametrize("scaling", ["0.5", "0.9", "1", "1.05", "1.37", "2"])
def test_interpolation(scaling):
    cents, a = samples.wander(np.random.default_rng(0), 40), Fraction(scaling)
    indices = np.arange(int(39 / a) + 1)
    expected = [naive.interpolate(cents, int(k) * a) for k in indices]
    assert interpolate(cents, indices, a.numerator, a.denominator) == pytest.approx(
        expected, abs=1e-3
    )


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_track_summaries(window, band):
    track, _, _, shape = two_tracks(0, window, band)
    count = 2 * band + window + 40
    inner = slice(band, count - band)
    lower, upper = naive.envelope(track.samples.values[:count], band)
    assert np.array_equal(track.samples.lower[inner], lower[inner])
    assert np.array_equal(track.samples.upper[inner], upper[inner])
    for source, found in zip(track.samples, track.means, strict=True):
        expected = naive.means(source[:count], shape.segment)
        assert found[: len(expected)] == pytest.approx(expected, abs=1e-2)


def test_groups_hold_each_offset():
    offsets = np.cumsum(np.random.default_rng(0).choice([0, 1, 1, 1, 2, 40], 300))
    windows = group_windows(offsets)
    groups = zip(windows.group_offsets, windows.group_masks, strict=True)
    listed = [first + bit for first, mask in groups for bit in range(64) if int(mask) >> bit & 1]
    assert listed == sorted(set(offsets))
    assert windows.group_masks.max() < 2**16
    assert list(windows.before) == [np.sum(offsets < k) for k in range(offsets[-1] + 2)]


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_bound_on_means(window, band):
    query, track, at, shape = two_tracks(1, window, band)
    ours, *envelope = window_of(query.samples, at + 5, shape)
    for lane, bound in enumerate(means_bound(query, at + 5, track, at, shape)):
        theirs = window_of(track.samples, at + lane, shape)[0]
        ends = (ours[0] - theirs[0]) ** 2 + (ours[-1] - theirs[-1]) ** 2
        between = naive.means_bound(theirs, envelope, shape.segment, 6)
        assert bound == pytest.approx(ends + between, rel=1e-4, abs=0.1)


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_no_bound_exceeds_the_distance(window, band):
    batch, tubes = make_batch(window, np.float32), make_batch(window, np.int16)
    for seed in range(40):
        query, track, at, shape = two_tracks(seed, window, band)
        run = (query.samples, at + 5, track.samples.values)
        dtw_batch(*run, at + np.arange(16), 1, shape, NO_LIMIT, batch)
        distances = batch.ends.reshape(-1, 16)[window - 1].copy()
        peak = max(query.peak, track.peak)
        limits = np.array([bounds.with_slack(d, peak, shape) for d in distances])
        assert (means_bound(query, at + 5, track, at, shape) <= limits).all()
        # Nor is a tube abandoned, even under the tightest limit that one of its windows meets.
        limits = [level_limit(d, shape.levels_a_cent, window) for d in distances[: shape.tube]]
        run = (query.levels, at + 5, track.levels.values, np.full(32, at), shape.tube, shape)
        assert dtw_batch(*run, np.uint16(min(limits)), tubes)
        assert (tube_ends(tubes, shape)[:, 0] <= limits).all()


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_dtw(window, band):
    query, track, at, shape = two_tracks(2, window, band)
    offsets, batch = (
        at + np.random.default_rng(0).permutation(30)[:16],
        make_batch(window, np.float32),
    )
    run = (query.samples, at, track.samples.values, offsets, 1, shape)
    windows = [track.samples.values[offset : offset + window] for offset in offsets]
    expected = naive.dtw(query.samples.values[at : at + window], windows, band)
    assert dtw_batch(*run, NO_LIMIT, batch)
    assert batch.ends.reshape(-1, 16)[window - 1] == pytest.approx(expected, rel=1e-5)
    assert not dtw_batch(*run, np.float32(expected.min() / 100), batch)


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_tube(window, band):
    query, track, at, shape = two_tracks(3, window, band)
    offsets, batch = at + np.arange(32) * 7 % 23, make_batch(window, np.int16)
    levels = track.levels.values
    assert dtw_batch(query.levels, at, levels, offsets, shape.tube, shape, np.uint16(65535), batch)
    for lane in (0, 1, 14, 17, 31):
        stretch = levels[offsets[lane] : offsets[lane] + window + shape.tube - 1]
        expected = naive.tube(query.levels.values[at : at + window], stretch, band)
        assert list(tube_ends(batch, shape)[:, lane]) == expected


def test_levels_round_and_clip():
    levels = np.empty(5, np.int16)
    fill_levels(np.float32([600, 600.26, 500, 9000, -9000]), 10.0, levels)
    assert list(levels) == [0, 3, -1000, 32767, -32767]


def test_rounding_to_levels_never_prunes_a_pair_on_its_limit():
    """A gap of just over 255 levels can round to 256, the least gap that has a cost."""
    geometry = samples.geometry({"distance.band": 0, "distance.scalings": [1]})
    level = 1 / levels_a_cent(90)
    searched = CandidateSet([Melody(np.full(100, 600 + 0.49 * level), np.arange(1))], geometry)
    queries = np.full((1, 1, 90), 600 + 255.51 * level, np.float32)
    exact = searched.within(queries, np.full(1, np.inf))
    assert len(searched.within(queries, exact.distances).rows) == 1


def test_pitch_beyond_the_levels_is_still_searched_exactly():
    rng, geometry = np.random.default_rng(7), samples.geometry(samples.GEOMETRIES["short"])
    melody = samples.melody(rng, geometry, 200)
    melody = melody._replace(cents=melody.cents * 9 - 5000)
    queries = versions(melody._replace(starts=melody.starts[::5]), geometry)
    expected = naive.by_pairing(queries, versions(melody, geometry), geometry).min(axis=0)
    for rank in (2, 10, 60):
        limits = np.sort(expected)[:, rank] * 1.0001
        found = CandidateSet([melody], geometry).within(queries, limits)
        assert found.distances == pytest.approx(expected[expected <= limits[:, None]], rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "windows"),
    [
        *((changes, 120) for changes in samples.GEOMETRIES.values()),
        ({}, 60),
        ({"candidates.window_seconds": 8, "distance.scalings": [0.95, 1]}, 25),
    ],
    ids=[*samples.GEOMETRIES, "paper", "longest"],
)
def test_scan_finds_exactly_the_pairs_within_each_limit(changes, windows):
    rng, geometry = np.random.default_rng(4), samples.geometry(changes)
    melodies = [samples.melody(rng, geometry, windows) for _ in range(2)]
    candidates = np.concatenate([naive.versions(melody, geometry) for melody in melodies])
    queries = versions(Melody(melodies[0].cents, melodies[0].starts[::9]), geometry)
    assert queries == pytest.approx(candidates[: len(melodies[0].starts) : 9], abs=1e-3)
    expected = naive.by_pairing(queries, candidates, geometry)
    searched = CandidateSet(melodies, geometry)

    everything = searched.within(queries, np.full(len(queries), np.inf))
    distances = everything.distances.reshape(len(queries), -1)
    assert distances == pytest.approx(expected.min(axis=0), rel=1e-4)
    winners = expected[everything.pairings, everything.rows, everything.columns]
    assert winners == pytest.approx(everything.distances, rel=1e-4)

    for rank in (
        0,
        3,
        len(candidates) // 2,
    ):  # each limit is a distance, so one pair is right on it
        limits = np.sort(distances)[:, rank]
        within = (distances <= limits[:, None]).ravel()
        for found, full in zip(searched.within(queries, limits), everything, strict=True):
            assert np.array_equal(found, full[within])


def test_rounding_never_prunes_a_pair_on_its_limit():
    """With no band, bounds are as large as the distance; far from the tonic, means round most."""
    geometry = samples.geometry({"distance.band": 0, "distance.scalings": [1]})
    rng = np.random.default_rng(5)
    for level in rng.uniform(3000, 9000, 30):
        searched = CandidateSet([Melody(np.full(100, level), np.arange(1))], geometry)
        queries = np.float32(level + rng.uniform(-0.01, 0.01, (50, 1, 1)) * np.ones(90))
        queries[:, :, [0, -1, *range(85, 89)]] = level  # only what the means cover differs
        exact = searched.within(queries, np.full(50, np.inf))
        assert len(searched.within(queries, exact.distances).rows) == 50


@pytest.mark.parametrize("seed", range(10))
def test_disjoint_picks_with_ties(seed):
    rng = np.random.default_rng(seed)
    lists, positions = np.sort(rng.integers(0, 3, 90)), np.cumsum(rng.integers(1, 5, 90))
    distances, most = rng.integers(0, 6, 90).astype(np.float32), int(rng.integers(1, 12))
    taken = pick_disjoint(lists, positions, distances, 7, most)
    for number in range(3):
        entries = [e for e in zip(distances, lists, positions, strict=True) if e[1] == number]
        expected = sorted(position for _, _, position in naive.disjoint(entries, 7, most))
        assert list(positions[taken & (lists == number)]) == expected


@pytest.mark.parametrize(("window", "band"), SIZES[:-1])
@pytest.mark.parametrize(
    ("steps", "numbers"),
    [
        ([(1, 2), (1, 1), (2, 1)], (25.0, 100.0, 99.555, 1.5, 74.7)),
        ([(1, 0), (1, 1), (0, 1), (4, 1)], (10.0, 50.0, 40.0, 1.2, 30.0)),
    ],
)
def test_refinement(window, band, steps, numbers):
    rng = np.random.default_rng(6)
    firsts = samples.wander(rng, 19 * window).reshape(19, window).astype(np.float32)
    seconds = np.float32(firsts + rng.normal(0, 90, firsts.shape))
    found = refined_distances(firsts, seconds, Rules(np.array(steps), band, *numbers))
    for name, distances in zip(COSTS, found, strict=True):
        expected = naive.dtw(firsts, seconds, band, steps, naive.costs(*numbers)[name])
        assert distances == pytest.approx(expected, rel=1e-4)
