"""Find the stretches that two melodies share, each as long as they agree."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melodask.kernels.growing import SAME_PATH, Gains, Standard, grow, trim
from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import dips, distinct
from melodask.kernels.subsequence import Prices, scan
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.recipes import NO_LIMIT, Layout
from melodask.methods.tracks import Track, make_track

STEP, _SLOPE = 4, 0.5
SAMPLES_A_SECOND = RATE_HZ / STEP
_WINDOW, _HOP, _LEAST_VOICED = 15, 10, 0.6  # of an anchor, at half of that rate
_ANCHOR_LIMIT, _LENGTH_PRICE, _LEAST_RANGE = 90.0, 20.0, 60  # cents
_OWN_ANCHORS, _OTHER_ANCHORS = 12, 4  # for each window
_SHORTEST, _MOST_CENTS = 15, 200.0


class MultirateContour(NamedTuple):
    """A smooth contour, with its tracks at full, half and quarter rate."""

    cents: Cents
    tracks: tuple[Track, ...]

    @classmethod
    def of(cls, cents: Cents) -> MultirateContour:
        return cls(
            cents, tuple(make_track(cents, Layout(STEP * k, 0.5, _SLOPE, 0)) for k in (1, 2, 4))
        )

    @property
    def size(self) -> int:
        return len(self.tracks[0].voiced)

    @property
    def pitch(self) -> Floats:
        return self.tracks[0].values[0, : self.size]

    def place(self, times: Indices) -> Indices:
        """The samples of the track at these samples of the smooth contour."""
        return np.minimum(np.searchsorted(self.tracks[0].edges[1], times, "right"), self.size - 1)


class Alignment(NamedTuple):
    start: int  # in our track
    theirs: Indices  # for each of our samples from there on
    strength: float
    melody: int = 0  # 0 for our own; companions count from 1

    @property
    def end(self) -> int:
        return self.start + len(self.theirs)


def align(melodies: list[MultirateContour], tuning: Tuning, *, octaves: bool) -> list[Alignment]:
    """The first melody with itself, also at half and double speed, and with each of the others."""
    own, found = melodies[0].tracks, []
    for number, other in enumerate(melodies):
        most = _OTHER_ANCHORS if number else _OWN_ANCHORS
        anchors = _anchors(own[1], other.tracks[1], most, octaves, pace=0 if number else 1)
        grown = _grown(own[0], other.tracks[0], anchors, tuning)
        found += [one._replace(melody=number) for one in grown]
    anchors = _anchors(own[2], own[1], _OTHER_ANCHORS, octaves, pace=2)
    for one in _grown(own[1], own[0], anchors, tuning):
        slow = np.arange(2 * one.start, min(2 * one.end, melodies[0].size))
        fast = np.interp(slow, np.arange(2 * one.start, 2 * one.end, 2), one.theirs)
        back = np.interp(np.arange(one.theirs[0], one.theirs[-1] + 1), fast, slow)
        found.append(Alignment(2 * one.start, np.rint(fast).astype(np.int64), one.strength))
        found.append(Alignment(one.theirs[0], np.rint(back).astype(np.int64), one.strength))
    return [one for one in found if one.melody or not _is_trivial(one)]


def _is_trivial(one: Alignment) -> bool:
    return bool(np.abs(one.theirs - np.arange(one.start, one.end)).min() <= SAME_PATH)


def _anchors(
    ours: Track, theirs: Track, most: int, octaves: bool, *, pace: int
) -> tuple[Indices, Floats]:
    """The middles of like windows at twice these tracks' rate, and the octaves between them.

    `pace` is their samples in one of ours if both are of one recording, and otherwise 0.
    """
    prices = Prices(
        _MOST_CENTS, float(NO_LIMIT), 0.0 if octaves else float(NO_LIMIT), 40.0, 40.0, 0.0
    )
    size = len(theirs.voiced)
    edges, found = np.arange(size) + np.arange(2)[:, None], [np.zeros((3, 0), np.int64)]
    for first in _lively_windows(ours) if size else ():
        window = np.ascontiguousarray(ours.values[:, first : first + _WINDOW])
        costs, origins = scan(window, theirs.values, prices)
        costs[pace * first : pace * (first + 2 * _WINDOW)] = np.inf
        costs /= _WINDOW
        starts, ends, scores = dips(costs, origins, edges, _WINDOW, _LENGTH_PRICE, _ANCHOR_LIMIT)
        order = scores.argsort(kind="stable")
        best = order[distinct(starts[order], ends[order], most, 0.3)]
        found.append(np.array([np.full(len(best), first), starts[best], ends[best]]))
    firsts, starts, ends = np.concatenate(found, axis=1)
    rises = _means(theirs, starts, ends) - _means(ours, firsts, firsts + _WINDOW)
    shifts = 1200 * np.round(rises / 1200) * octaves
    return np.column_stack([2 * firsts + _WINDOW, starts + ends]), shifts.astype(np.float32)


def _lively_windows(track: Track) -> list[int]:
    firsts = np.arange(0, len(track.voiced) - _WINDOW + 1, _HOP)
    samples = firsts[:, None] + np.arange(_WINDOW)
    is_sung = track.voiced[samples].mean(axis=1) >= _LEAST_VOICED
    return list(firsts[is_sung & (np.ptp(track.values[0, samples], axis=1) >= _LEAST_RANGE)])


def _means(track: Track, starts: Indices, ends: Indices) -> Floats:
    totals = np.cumsum(np.append(0, track.values[0]), dtype=np.float64)
    return np.asarray((totals[ends] - totals[starts]) / (ends - starts), np.float32)


def _grown(
    ours: Track, theirs: Track, anchors: tuple[Indices, Floats], tuning: Tuning
) -> Iterator[Alignment]:
    here, there = (
        np.stack([t.values[0, : len(t.voiced)], t.voiced, t.values[1, : len(t.voiced)] / _SLOPE])
        for t in (ours, theirs)
    )
    places = np.minimum(anchors[0], [len(ours.voiced) - 1, len(theirs.voiced) - 1])
    gains = Gains(*map(float, (tuning.reward, _MOST_CENTS, tuning.warp, 10, tuning.drop)))
    full = tuning.reward * SAMPLES_A_SECOND  # the gain of a second of perfect agreement
    rules = (tuning.slack, tuning.least_reward, tuning.leeway, tuning.sure * full)
    standard = Standard(*map(float, rules))
    spans, shifts, paths = grow(here, there, places, anchors[1], gains)
    offset = 0
    for (start, end), shift in zip(spans.tolist(), shifts.tolist(), strict=True):
        path, offset = paths[offset : offset + end - start], offset + end - start
        if len(path) >= _SHORTEST:
            first, after, gain, reward = trim(here, there, start, path, shift, gains, standard)
            if after - first >= _SHORTEST:
                strength = max(gain, 0) / full * (tuning.reward / reward) ** tuning.exactness
                yield Alignment(start + first, path[first:after], strength)
