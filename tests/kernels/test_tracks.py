"""These tests check interpolation, and the grouping of windows into tubes."""

from fractions import Fraction

import numpy as np
import pytest

from melodask.kernels.tracks import (
    cut_tubes,
    interpolate,
    make_tracks,
    order_tubes,
    read_windows,
    shape_of,
)
from tests.support import naive, samples


@pytest.mark.parametrize("scaling", ["0.5", "0.9", "1", "1.05", "1.37", "2"])
def test_interpolation(scaling):
    cents, ratio = samples.wander(np.random.default_rng(0), 40), Fraction(scaling)
    indices = np.arange(int(39 / ratio) + 1)
    expected = [naive.interpolate(cents, int(k) * ratio) for k in indices]
    assert interpolate(cents, indices, ratio.numerator, ratio.denominator) == pytest.approx(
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
    before = tracks.windows_before[0]
    assert list(before) == [np.sum(offsets < k) for k in range(len(before))]


@pytest.mark.parametrize("count", [1, 32, 33, 700])
def test_ordering_keeps_every_tube_and_puts_like_ones_together(count):
    shape, offsets = shape_of(90, 9), 100 * np.arange(count)
    tracks, rng = make_tracks(1, offsets[-1] + 90, count, shape), np.random.default_rng(count)
    heights = rng.integers(-9000, 9000, count + 2)
    tracks.levels[0] = heights.repeat(100)[: tracks.levels.shape[1]]
    cut_tubes(offsets, 9, tracks, 0)
    tracks.tube_members[0, :count] = 1 + np.arange(count)
    order_tubes(tracks, 0, shape)
    numbers = tracks.tube_offsets[0, :count] // 100
    assert sorted(numbers) == list(range(count))
    assert np.array_equal(tracks.tube_members[0, :count], 1 + numbers)
    if count > 100:
        assert np.ptp(heights[numbers[:640]].reshape(-1, 32), axis=1).max() < 2000


@pytest.mark.parametrize("span", [1, 2, 9, 32])
@pytest.mark.parametrize("count", [1, 2, 200])
def test_tubes_match_their_twin(span, count):
    offsets = np.cumsum(np.random.default_rng(span).choice([0, 1, 1, 2, span], count))
    tracks = make_tracks(1, offsets[-1] + 90, count, shape_of(90, 9))
    cut_tubes(offsets, span, tracks, 0)
    masks = zip(tracks.tube_offsets[0], tracks.tube_members[0], strict=True)
    tubes = [[first + bit for bit in range(64) if int(mask) >> bit & 1] for first, mask in masks]
    assert tubes[: tracks.tube_counts[0]] == naive.cut_tubes(offsets, span)
