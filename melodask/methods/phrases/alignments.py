"""This module finds the stretches that two melodies share, each for as long as they agree."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.growing import SAME_PATH, Gains, TrimRules, grow, trim_all
from melodask.kernels.lanes import WIDTH
from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import StretchRules, nearest_stretches
from melodask.kernels.subsequence import CHANNELS, Prices
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.recipes import NO_LIMIT, Layout
from melodask.methods.tracks import Track, make_track

STEP, _SLOPE_WEIGHT = 4, 0.5
SAMPLES_PER_SECOND = RATE_HZ / STEP
_WINDOW, _HOP, _MIN_VOICED = 15, 10, 0.6  # of an anchor, at half of that rate
_ANCHOR_LIMIT, _LENGTH_PRICE, _MIN_RANGE = 90.0, 20.0, 60  # cents
_SELF_ANCHORS, _OTHER_ANCHORS = 12, 4  # for each window: in its own melody, and elsewhere
_MIN_SAMPLES, _PITCH_CAP_CENTS = 15, 200.0
# A loop agrees with itself at every lag. These bound the samples on all the paths of a melody: in
# itself, in all the others together, and at double speed. Singers' repeats stay well within them.
_SELF_SAMPLES, _OTHER_SAMPLES, _DOUBLE_SPEED_SAMPLES = 1_600_000, 1_600_000, 200_000


class MultirateContour(NamedTuple):
    """This class holds a smooth contour, with its tracks at full, half and quarter rate."""

    cents: Cents
    tracks: tuple[Track, ...]

    @classmethod
    def of(cls, cents: Cents) -> MultirateContour:
        """This method makes the three tracks of a smooth contour."""
        layouts = (Layout(STEP * factor, 0.5, _SLOPE_WEIGHT, 0) for factor in (1, 2, 4))
        return cls(cents, tuple(make_track(cents, layout) for layout in layouts))

    @property
    def size(self) -> int:
        """The size is the number of samples in the track at full rate."""
        return len(self.tracks[0].voiced)

    @property
    def pitch(self) -> Floats:
        """The pitch is that of the track at full rate, in cents."""
        return self.tracks[0].values[0, : self.size]

    def track_samples(self, times: Indices) -> Indices:
        """This method returns the track's samples at these samples of the smooth contour."""
        return np.minimum(np.searchsorted(self.tracks[0].edges[1], times, "right"), self.size - 1)


class Alignments(NamedTuple):
    """An alignment maps a stretch of the first melody onto a like stretch of some melody.

    This table has a row for each.
    """

    start: Indices  # in the first melody's track
    end: Indices
    strength: NDArray[np.float64]  # its gain, in seconds of perfect agreement
    melody: Indices  # the other melody: 0 for the first itself; companions count from 1
    paths: Indices  # the other melody's sample for each of the stretch's, one row after another

    @property
    def lengths(self) -> Indices:
        """These are the numbers of samples in the stretches."""
        return self.end - self.start

    @property
    def offsets(self) -> Indices:
        """These say where each row starts in `paths`."""
        return np.cumsum(self.lengths) - self.lengths

    def where(self, is_kept: NDArray[np.bool_]) -> Alignments:
        """This method returns some of the rows."""
        columns = (column[is_kept] for column in self[:-1])
        return Alignments._make([*columns, self.paths[is_kept.repeat(self.lengths)]])

    @classmethod
    def joined(cls, parts: Sequence[Alignments]) -> Alignments:
        """This method concatenates tables of alignments."""
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


def joined_ranges(starts: Indices, lengths: Indices) -> Indices:
    """This function returns the numbers of some ranges, one range after another.

    >>> joined_ranges(np.array([7, 0, 2]), np.array([2, 0, 1]))
    array([7, 8, 2])
    """
    offsets: Indices = (starts - np.cumsum(lengths) + lengths).repeat(lengths)
    return offsets + np.arange(len(offsets))


def align(melodies: list[MultirateContour], tuning: Tuning, *, octaves: bool) -> Alignments:
    """This function aligns the first melody with itself and with each of the others.

    It aligns it with itself at half and double speed too.
    """
    (full_rate, half_rate, quarter_rate), parts = melodies[0].tracks, []
    room_left = _OTHER_SAMPLES  # Each other melody but the last may take half of it.
    for number, other in enumerate(melodies):
        count = _OTHER_ANCHORS if number else _SELF_ANCHORS
        anchors = _find_anchors(
            half_rate, other.tracks[1], count, octaves, rate_ratio=0 if number else 1
        )
        room = max(room_left, 0) // min(len(melodies) - number, 2) if number else _SELF_SAMPLES
        grown = _grow_anchors(full_rate, other.tracks[0], anchors, tuning, room)
        room_left -= len(grown.paths) if number else 0
        parts.append(grown._replace(melody=grown.melody + number))
    anchors = _find_anchors(quarter_rate, half_rate, _OTHER_ANCHORS, octaves, rate_ratio=2)
    doubled = _grow_anchors(half_rate, full_rate, anchors, tuning, _DOUBLE_SPEED_SAMPLES)
    alignments = Alignments.joined([*parts, _both_ways(doubled, melodies[0].size)])
    return alignments.where(~_is_trivial(alignments))


def _both_ways(doubled: Alignments, size: int) -> Alignments:
    """This function maps each slow stretch, of the track at half rate, to its fast one and back."""
    starts, paths = [], []
    for first, length, offset in zip(doubled.start, doubled.lengths, doubled.offsets, strict=True):
        start, end, path = 2 * first, 2 * (first + length), doubled.paths[offset : offset + length]
        slow = np.arange(start, min(end, size))
        fast = np.interp(slow, np.arange(start, end, 2), path)
        starts += [start, path[0]]
        paths += [fast, np.interp(np.arange(path[0], path[-1] + 1), fast, slow)]
    firsts, lengths = np.array([starts, list(map(len, paths))], np.int64)
    joined = np.rint(np.concatenate([[], *paths])).astype(np.int64)
    return Alignments(firsts, firsts + lengths, doubled.strength.repeat(2), 0 * firsts, joined)


def _is_trivial(alignments: Alignments) -> NDArray[np.bool_]:
    """This function says whether each alignment maps a stretch onto about the same samples."""
    lags = np.abs(alignments.paths - joined_ranges(alignments.start, alignments.lengths))
    is_near = np.minimum.reduceat(lags, alignments.offsets) <= SAME_PATH
    return np.asarray(is_near & (alignments.melody == 0))


def _find_anchors(
    track: Track, other: Track, count: int, octaves: bool, *, rate_ratio: int
) -> tuple[Indices, Floats]:
    """This function returns the middles of like windows, and the octaves between them in cents.

    The middles are samples at twice these tracks' rate. If both tracks are of one recording,
    `rate_ratio` is the samples of `other` in one of `track`. Otherwise it is 0.
    """
    octave_price = 0.0 if octaves else float(NO_LIMIT)
    prices = Prices(_PITCH_CAP_CENTS, float(NO_LIMIT), octave_price, 40.0, 40.0, 0.0)
    firsts = _moving_windows(track) if len(other.voiced) else np.zeros(0, np.int64)
    windows = np.ascontiguousarray(
        track.values[:, firsts[:, None] + np.arange(_WINDOW)].swapaxes(0, 1)
    )
    barred = rate_ratio * (firsts[:, None] + np.array([0, 2 * _WINDOW]))
    rules = StretchRules(_LENGTH_PRICE, _ANCHOR_LIMIT, count, 0.3)
    values = other.values if len(other.voiced) else np.zeros((CHANNELS, WIDTH), np.float32)
    numbers, starts, ends = nearest_stretches(windows, barred, values, prices, rules).T
    firsts = firsts[numbers]
    rises = _mean_pitches(other, starts, ends) - _mean_pitches(track, firsts, firsts + _WINDOW)
    shifts = 1200 * np.round(rises / 1200) * octaves
    return np.column_stack([2 * firsts + _WINDOW, starts + ends]), shifts.astype(np.float32)


def _moving_windows(track: Track) -> Indices:
    """This function returns the starts of the windows that are mostly voiced, and not level."""
    firsts = np.arange(0, len(track.voiced) - _WINDOW + 1, _HOP)
    samples = firsts[:, None] + np.arange(_WINDOW)
    is_sung = track.voiced[samples].mean(axis=1) >= _MIN_VOICED
    return np.asarray(firsts[is_sung & (np.ptp(track.values[0, samples], axis=1) >= _MIN_RANGE)])


def _mean_pitches(track: Track, starts: Indices, ends: Indices) -> Floats:
    totals = np.cumsum(np.append(0, track.values[0]), dtype=np.float64)
    return np.asarray((totals[ends] - totals[starts]) / (ends - starts), np.float32)


def _growth_channels(track: Track) -> Floats:
    """This function returns pitch, voicing and unweighted slope, as the kernel takes them."""
    size = len(track.voiced)
    return np.stack([track.values[0, :size], track.voiced, track.values[1, :size] / _SLOPE_WEIGHT])


def _grow_anchors(
    track: Track, other: Track, anchors: tuple[Indices, Floats], tuning: Tuning, room: int
) -> Alignments:
    """This function grows each anchor both ways, and returns the alignments that are long enough.

    Their paths have about `room` samples at most.
    """
    channels = _growth_channels(track), _growth_channels(other)
    places = np.minimum(anchors[0], [len(track.voiced) - 1, len(other.voiced) - 1])
    growth = (tuning.match_reward, _PITCH_CAP_CENTS, tuning.warp_price, 10, tuning.max_drop)
    gains = Gains(*map(float, growth))
    gain_per_second = tuning.match_reward * SAMPLES_PER_SECOND  # of perfect agreement
    lag_min_gain = tuning.lag_min_strength * gain_per_second
    rules = (tuning.trim_medians, tuning.trim_base_reward, tuning.lag_samples, lag_min_gain)
    standard = TrimRules(*map(float, rules))
    spans, _, paths = grown = grow(*channels, places, anchors[1], gains, room)
    trimmed, lengths = trim_all(*channels, grown, gains, standard), np.diff(spans).ravel()
    is_long = trimmed[:, 1] - trimmed[:, 0] >= _MIN_SAMPLES
    (first, after), (gain, reward) = trimmed[is_long, :2].T.astype(np.int64), trimmed[is_long, 2:].T
    closeness = (tuning.match_reward / reward) ** tuning.closeness_exponent
    strength = np.maximum(gain, 0) / gain_per_second * closeness
    starts, offsets = spans[is_long, 0], (np.cumsum(lengths) - lengths)[is_long]
    kept = paths[joined_ranges(offsets + first, after - first)]
    return Alignments(starts + first, starts + after, strength, 0 * first, kept)
