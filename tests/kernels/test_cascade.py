"""Each kernel against its naive twin. test_builds.py runs these again under other compilations."""

from fractions import Fraction

import numpy as np
import pytest

from melodask.kernels import bounds
from melodask.kernels.choice import Pairs
from melodask.kernels.dtw import dtw_batch, make_batch
from melodask.kernels.levels import fill_levels, levels_a_cent
from melodask.kernels.outlines import outline_queries, outline_tube, query_outlines, tube_outlines
from melodask.kernels.refine import COSTS, Rules, refined_distances
from melodask.kernels.tracks import cut_tubes, interpolate, make_tracks, read_windows, shape_of
from melodask.methods.mining.comparison import CandidateSet
from melodask.methods.mining.windows import CandidateContour, versions
from tests.support import naive, samples

SIZES = [(8, 3), (16, 0), (17, 1), (23, 2), (23, 22), (45, 4), (64, 6), (90, 9), (97, 40)]


def within(candidates, queries, limits, barred=None):
    """By query and column."""
    parts = candidates.within(queries, limits, barred)
    pairs = Pairs._make(map(np.concatenate, zip(*parts, strict=True)))
    return Pairs._make(column[np.lexsort((pairs.columns, pairs.rows))] for column in pairs)


class Tubes:
    """A query and 32 tubes of any span, some near it and some far, as the bounds read them."""

    def __init__(self, seed, window, band, loudness):
        rng, self.shape = np.random.default_rng(seed), shape_of(window, band)
        shape, size = self.shape, self.shape.width + 96
        tunes = np.array([samples.wander(rng, size) - 600 for _ in range(33)])
        tunes = tunes[0] + (tunes - tunes[0]) * rng.random((33, 1)) ** 2
        tunes[1::3] += rng.normal(0, 400, (11, 1))
        levels = np.int16(np.clip(tunes * loudness, -32766, 32766))
        self.ours, self.theirs = query_outlines(1, shape), tube_outlines(32, shape)
        outline_queries(levels[:1, : shape.width].copy(), shape, self.ours)
        self.query, self.stretches = levels[0, :window].astype(int), []
        for tube, span in enumerate(rng.integers(1, shape.tube + 1, 32)):
            outline_tube(levels[tube + 1], span, shape, self.theirs, tube)
            self.stretches.append(levels[tube + 1, : window + span - 1].astype(int))

    def pass_means(self, limit):
        ours, theirs = self.ours.means[0], self.theirs.means[0]
        mask = bounds.within_by_means(ours, theirs, np.uint16(min(limit, 65535)), self.shape)
        return [bool(mask >> tube & 1) for tube in range(32)]

    def envelope_bounds(self):
        return [bounds.envelope_bound(self.ours.samples[0], tube) for tube in self.theirs.samples]

    def twins(self, bound, *sizes):
        band, tube = self.shape.band, self.shape.tube
        return [bound(self.query, stretch, band, tube, *sizes) for stretch in self.stretches]


@pytest.mark.parametrize("scaling", ["0.5", "0.9", "1", "1.05", "1.37", "2"])
def test_interpolation(scaling):
    cents, a = samples.wander(np.random.default_rng(0), 40), Fraction(scaling)
    indices = np.arange(int(39 / a) + 1)
    expected = [naive.interpolate(cents, int(k) * a) for k in indices]
    assert interpolate(cents, indices, a.numerator, a.denominator) == pytest.approx(
        expected, abs=1e-3
    )


def test_windows_are_the_same_however_they_overlap():
    cents, starts = samples.wander(np.random.default_rng(0), 90), [7, 7, 8, 19, 32, 44, 3, 0, 60]
    expected = [interpolate(cents, start + np.arange(12), 21, 20) for start in starts]
    assert np.array_equal(read_windows(cents, np.array(starts), 12, 21, 20), expected)


def test_tubes_hold_each_offset():
    offsets = np.cumsum(np.random.default_rng(0).choice([0, 1, 1, 1, 2, 40], 300))
    tracks = make_tracks(1, offsets[-1] + 90, len(offsets), shape_of(90, 9))
    cut_tubes(offsets, 9, tracks, 0)
    tubes = zip(tracks.tube_offsets[0], tracks.tube_members[0], strict=True)
    listed = [first + bit for first, mask in tubes for bit in range(64) if int(mask) >> bit & 1]
    assert listed == sorted(set(offsets))
    assert tracks.tube_members.max() < 2**9
    assert tracks.tube_counts[0] == np.count_nonzero(tracks.tube_members)
    assert list(tracks.before[0]) == [np.sum(offsets < k) for k in range(tracks.before.size)]


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_bound_on_means(window, band):
    tubes = Tubes(1, window, band, loudness=8)
    expected = tubes.twins(naive.means_bound, tubes.shape.segment)
    assert len(set(expected)) > 4
    for limit in {max(bound - less, 0) for bound in expected for less in (0, 1)}:
        assert tubes.pass_means(limit) == [bound <= limit for bound in expected]


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_bound_on_envelopes(window, band):
    tubes = Tubes(2, window, band, loudness=4)
    assert tubes.envelope_bounds() == tubes.twins(naive.envelope_bound)


@pytest.mark.parametrize("loudness", [0.01, 1, 10, 60], ids="{} levels a cent".format)
@pytest.mark.parametrize(("window", "band"), SIZES)
def test_no_bound_exceeds_the_distance(window, band, loudness):
    tubes = Tubes(3, window, band, loudness)
    windows = [np.lib.stride_tricks.sliding_window_view(s, window) for s in tubes.stretches]
    distances = naive.dtw(tubes.query, np.concatenate(windows), band)
    least = np.minimum.reduceat(distances, np.cumsum([0, *map(len, windows[:-1])]))
    assert (tubes.envelope_bounds() <= least).all()
    for tube, distance in enumerate(least):
        assert tubes.pass_means(int(distance / tubes.shape.segment) >> 16)[tube]


@pytest.mark.parametrize(("window", "band"), SIZES)
def test_dtw(window, band):
    rng, shape = np.random.default_rng(2), shape_of(window, band)
    cents, batch = np.float32([samples.wander(rng, 200)]), make_batch(shape, np.float32)
    batch.query_starts[:], batch.track_starts[:] = starts = rng.integers(0, 80, (2, 32))
    dtw_batch(cents, cents, 1, shape, batch)
    expected = naive.dtw(*cents[0, starts[:, :16, None] + np.arange(window)], band)
    assert batch.ends[:16] == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("loudness", [5, 50])
@pytest.mark.parametrize(("window", "band"), SIZES)
def test_dtw_on_tubes(window, band, loudness):
    rng, shape = np.random.default_rng(3), shape_of(window, band)
    levels = np.int16([(samples.wander(rng, 300) - 600) * loudness])
    batch = make_batch(shape, np.int16)
    batch.query_starts[:], batch.track_starts[:] = starts = rng.integers(0, 80, (2, 32))
    for span in (shape.tube, shape.narrow_tube):
        dtw_batch(levels, levels, span, shape, batch)
        ends = batch.ends.view(np.uint16).reshape(-1, 32)[:span]
        for lane in (0, 14, 17, 31):
            query, stretch = (levels[0, start:] for start in starts[:, lane])
            expected = naive.tube(query[:window], stretch[: window + span - 1], band)
            assert list(ends[:, lane]) == expected


def test_levels_round_and_clip():
    levels = np.empty(5, np.int16)
    fill_levels(np.float32([600, 600.26, 500, 9000, -9000]), 10.0, levels)
    assert list(levels) == [0, 3, -1000, 32766, -32766]


def test_rounding_to_levels_never_prunes_a_pair_on_its_limit():
    """A gap of just over 255 levels can round to 256, the least gap that has a cost."""
    geometry = samples.geometry({"distance.band": 0, "distance.scalings": [1]})
    level = 1 / levels_a_cent(90)
    searched = CandidateSet(
        [CandidateContour(np.full(100, 600 + 0.49 * level), np.arange(1))], geometry
    )
    queries = np.full((1, 1, 90), 600 + 255.51 * level, np.float32)
    exact = within(searched, queries, np.full(1, np.inf))
    assert len(within(searched, queries, exact.distances).rows) == 1


def test_pitch_beyond_the_levels_is_still_searched_exactly():
    rng, geometry = np.random.default_rng(7), samples.geometry(samples.GEOMETRIES["short"])
    melody = samples.melody(rng, geometry, 200)
    melody = melody._replace(cents=melody.cents * 9 - 5000)
    queries = versions(melody._replace(starts=melody.starts[::5]), geometry)
    expected = naive.by_pairing(queries, versions(melody, geometry), geometry).min(axis=0)
    for rank in (2, 10, 60):
        limits = np.sort(expected)[:, rank] * 1.0001
        found = within(CandidateSet([melody], geometry), queries, limits)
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
def test_the_cascade_finds_exactly_the_pairs_within_each_limit(changes, windows):
    rng, geometry = np.random.default_rng(4), samples.geometry(changes)
    melodies = [samples.melody(rng, geometry, windows) for _ in range(2)]
    candidates = np.concatenate([naive.versions(melody, geometry) for melody in melodies])
    queries = versions(CandidateContour(melodies[0].cents, melodies[0].starts[::9]), geometry)
    assert queries == pytest.approx(candidates[: len(melodies[0].starts) : 9], abs=1e-3)
    expected = naive.by_pairing(queries, candidates, geometry)
    searched = CandidateSet(melodies, geometry)

    everything = within(searched, queries, np.full(len(queries), np.inf))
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
        is_within = (distances <= limits[:, None]).ravel()
        for found, full in zip(within(searched, queries, limits), everything, strict=True):
            assert np.array_equal(found, full[is_within])


def test_rounding_never_prunes_a_pair_on_its_limit():
    """With no band, bounds are as large as the distance; far from the tonic, means round most."""
    geometry = samples.geometry({"distance.band": 0, "distance.scalings": [1]})
    rng = np.random.default_rng(5)
    for level in rng.uniform(3000, 9000, 30):
        searched = CandidateSet([CandidateContour(np.full(100, level), np.arange(1))], geometry)
        queries = np.float32(level + rng.uniform(-0.01, 0.01, (50, 1, 1)) * np.ones(90))
        queries[:, :, [0, -1, *range(85, 89)]] = level  # only what the means cover differs
        exact = within(searched, queries, np.full(50, np.inf))
        assert len(within(searched, queries, exact.distances).rows) == 50


@pytest.mark.parametrize("name", samples.GEOMETRIES)
@pytest.mark.parametrize("period", [1, 11, 10_000], ids=["held", "looped", "free"])
def test_the_choice_is_that_of_all_the_distances(name, period):
    rng, geometry = np.random.default_rng(period), samples.geometry(samples.GEOMETRIES[name])
    melodies = [samples.melody(rng, geometry, 300) for _ in range(2)]
    melodies = [m._replace(cents=np.resize(m.cents[:period], len(m.cents))) for m in melodies]
    queries = versions(melodies[0]._replace(starts=melodies[0].starts[::12]), geometry)
    singly, apart = CandidateSet(melodies, geometry), int(rng.integers(2, 40))
    everything = within(singly, queries, np.full(len(queries), np.inf))
    distances = everything.distances.reshape(len(queries), -1)
    limits = np.float32([rng.choice([*rng.choice(own, 3), np.inf]) for own in distances])
    barred = np.sort(rng.integers(0, distances.shape[1] + 1, (len(queries), 2)))
    found = within(CandidateSet(melodies, geometry, apart), queries, limits, barred)
    for row, own in enumerate(distances):
        allowed = np.setdiff1d(np.flatnonzero(own <= limits[row]), np.arange(*barred[row]))
        entries = zip(own[allowed], singly.owners[allowed], singly.positions[allowed], strict=True)
        columns = found.columns[found.rows == row]
        taken = zip(own[columns], singly.owners[columns], singly.positions[columns], strict=True)
        assert sorted(taken) == naive.disjoint(entries, apart, None)
    places = found.rows * distances.shape[1] + found.columns
    assert np.array_equal(found.distances, everything.distances[places])
    assert np.array_equal(found.pairings, everything.pairings[places])


def test_results_do_not_depend_on_tiles_blocks_or_parts(monkeypatch):
    rng, geometry = np.random.default_rng(8), samples.geometry(samples.GEOMETRIES["short"])
    melody = samples.melody(rng, geometry, 900)
    queries = versions(melody._replace(starts=melody.starts[::20]), geometry)
    limits, barred = np.full(len(queries), 1e6), np.sort(rng.integers(0, 500, (len(queries), 2)))
    whole = within(CandidateSet([melody], geometry), queries, limits, barred)
    monkeypatch.setattr("melodask.kernels.sieve._BLOCK_SAMPLES", 1)
    monkeypatch.setattr("melodask.methods.mining.comparison._TILE_QUERIES", 7)
    monkeypatch.setattr("melodask.methods.mining.comparison._ROWS_IN_A_PART", 1)
    in_pieces = within(CandidateSet([melody], geometry), queries, limits, barred)
    assert len(whole.rows)
    assert all(map(np.array_equal, in_pieces, whole))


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
