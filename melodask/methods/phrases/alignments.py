"""This module finds the stretches that two melodies share, each for as long as they agree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melodask.kernels.growing import SAME_PATH, Gains, TrimRules, grow, trim
from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import distinct_stretches, local_minima
from melodask.kernels.subsequence import Prices, scan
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


class Alignment(NamedTuple):
    """An alignment maps a stretch of the first melody onto a like stretch of some melody."""

    start: int  # in the first melody's track
    path: Indices  # the other melody's sample, for each sample from there on
    strength: float  # its gain, in seconds of perfect agreement
    melody: int = 0  # the other melody: 0 for the first itself; companions count from 1

    @property
    def end(self) -> int:
        """The end is the sample after the stretch, in the first melody's track."""
        return self.start + len(self.path)


def align(melodies: list[MultirateContour], tuning: Tuning, *, octaves: bool) -> list[Alignment]:
    """This function aligns the first melody with itself and with each of the others.

    It aligns it with itself at half and double speed too.
    """
    (full_rate, half_rate, quarter_rate), alignments = melodies[0].tracks, []
    room_left = _OTHER_SAMPLES  # Each other melody but the last may take half of it.
    for number, other in enumerate(melodies):
        count = _OTHER_ANCHORS if number else _SELF_ANCHORS
        anchors = _find_anchors(
            half_rate, other.tracks[1], count, octaves, rate_ratio=0 if number else 1
        )
        room = max(room_left, 0) // min(len(melodies) - number, 2) if number else _SELF_SAMPLES
        grown = list(_grow_anchors(full_rate, other.tracks[0], anchors, tuning, room))
        room_left -= sum(len(alignment.path) for alignment in grown) if number else 0
        alignments += [alignment._replace(melody=number) for alignment in grown]
    anchors = _find_anchors(quarter_rate, half_rate, _OTHER_ANCHORS, octaves, rate_ratio=2)
    for alignment in _grow_anchors(half_rate, full_rate, anchors, tuning, _DOUBLE_SPEED_SAMPLES):
        start, end, path = 2 * alignment.start, 2 * alignment.end, alignment.path
        slow = np.arange(start, min(end, melodies[0].size))
        fast = np.interp(slow, np.arange(start, end, 2), path)
        back = np.interp(np.arange(path[0], path[-1] + 1), fast, slow)
        alignments.append(Alignment(start, np.rint(fast).astype(np.int64), alignment.strength))
        alignments.append(Alignment(path[0], np.rint(back).astype(np.int64), alignment.strength))
    return [alignment for alignment in alignments if not _is_trivial(alignment)]


def _is_trivial(alignment: Alignment) -> bool:
    """This function says whether an alignment maps a stretch onto about the same samples."""
    if alignment.melody:
        return False
    lags = np.abs(alignment.path - np.arange(alignment.start, alignment.end))
    return bool(lags.min() <= SAME_PATH)


def _find_anchors(
    track: Track, other: Track, count: int, octaves: bool, *, rate_ratio: int
) -> tuple[Indices, Floats]:
    """This function returns the middles of like windows, and the octaves between them in cents.

    The middles are samples at twice these tracks' rate. If both tracks are of one recording,
    `rate_ratio` is the samples of `other` in one of `track`. Otherwise it is 0.
    """
    octave_price = 0.0 if octaves else float(NO_LIMIT)
    prices = Prices(_PITCH_CAP_CENTS, float(NO_LIMIT), octave_price, 40.0, 40.0, 0.0)
    size = len(other.voiced)
    edges, matches = np.arange(size) + np.arange(2)[:, None], [np.zeros((3, 0), np.int64)]
    for first in _moving_windows(track) if size else ():
        window = np.ascontiguousarray(track.values[:, first : first + _WINDOW])
        costs, origins = scan(window, other.values, prices)
        costs[rate_ratio * first : rate_ratio * (first + 2 * _WINDOW)] = np.inf
        costs /= _WINDOW
        starts, ends, scores = local_minima(
            costs, origins, edges, _WINDOW, _LENGTH_PRICE, _ANCHOR_LIMIT
        )
        order = scores.argsort(kind="stable")
        best = order[distinct_stretches(starts[order], ends[order], count, 0.3)]
        matches.append(np.array([np.full(len(best), first), starts[best], ends[best]]))
    firsts, starts, ends = np.concatenate(matches, axis=1)
    rises = _mean_pitches(other, starts, ends) - _mean_pitches(track, firsts, firsts + _WINDOW)
    shifts = 1200 * np.round(rises / 1200) * octaves
    return np.column_stack([2 * firsts + _WINDOW, starts + ends]), shifts.astype(np.float32)


def _moving_windows(track: Track) -> list[int]:
    """This function returns the starts of the windows that are mostly voiced, and not level."""
    firsts = np.arange(0, len(track.voiced) - _WINDOW + 1, _HOP)
    samples = firsts[:, None] + np.arange(_WINDOW)
    is_sung = track.voiced[samples].mean(axis=1) >= _MIN_VOICED
    return list(firsts[is_sung & (np.ptp(track.values[0, samples], axis=1) >= _MIN_RANGE)])


def _mean_pitches(track: Track, starts: Indices, ends: Indices) -> Floats:
    totals = np.cumsum(np.append(0, track.values[0]), dtype=np.float64)
    return np.asarray((totals[ends] - totals[starts]) / (ends - starts), np.float32)


def _growth_channels(track: Track) -> Floats:
    """This function returns pitch, voicing and unweighted slope, as the kernel takes them."""
    size = len(track.voiced)
    return np.stack([track.values[0, :size], track.voiced, track.values[1, :size] / _SLOPE_WEIGHT])


def _grow_anchors(
    track: Track, other: Track, anchors: tuple[Indices, Floats], tuning: Tuning, room: int
) -> Iterator[Alignment]:
    """This function grows each anchor both ways, and yields the alignments that are long enough.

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
    spans, shifts, paths = grow(*channels, places, anchors[1], gains, room)
    offset = 0
    for (start, end), shift in zip(spans.tolist(), shifts.tolist(), strict=True):
        path, offset = paths[offset : offset + end - start], offset + end - start
        if len(path) >= _MIN_SAMPLES:
            first, after, gain, reward = trim(*channels, start, path, shift, gains, standard)
            if after - first >= _MIN_SAMPLES:
                closeness = (tuning.match_reward / reward) ** tuning.closeness_exponent
                strength = max(gain, 0) / gain_per_second * closeness
                yield Alignment(start + first, path[first:after], strength)
