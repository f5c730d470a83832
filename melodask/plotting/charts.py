"""Contours on one grid of svaras, ready for a page or a figure to draw."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.notation import written
from melodask.melody.smoothing import RATE_HZ, Cents, bridged, voiced_part

Numbers = NDArray[np.float64]
_MARGIN_CENTS, _LEAST_RANGE_CENTS = 90, 700
_MOST_STEPS = 160  # of an alignment
_FARTHEST_CENTS, _BEND_CENTS = 400, 25  # the most that a step costs, and what a bend adds


class Trace(NamedTuple):
    cents: Cents  # NaN in silence
    places: Numbers  # of each sample across the chart, rising from 0 to at most 1
    octaves: int  # that it was sung above where it is drawn


class Chart(NamedTuple):
    traces: list[Trace]
    seconds: float  # its width
    low: float
    high: float
    svaras: dict[int, str]  # by semitone, the most sung first

    @property
    def semitones(self) -> range:
        return range(math.ceil(self.low / 100), math.floor(self.high / 100) + 1)

    def labels(self, room: float) -> dict[int, str]:
        """The svaras to name, where the height has room for so many lines of text."""
        named: dict[int, str] = {}
        for semitone, name in self.svaras.items():
            if all(100 * abs(semitone - other) * room >= self.high - self.low for other in named):
                named[semitone] = name
        return named


def make_chart(
    contours: Sequence[Cents], scale: Iterable[int], tradition: str, *, aligned: bool
) -> Chart:
    """`scale` has the semitones to name, in any octave. Contours are `aligned` to the first."""
    samples = len(contours[0]) if aligned else max(map(len, contours))
    traces = [Trace(cents, np.arange(len(cents)) / max(samples - 1, 1), 0) for cents in contours]
    if aligned:
        traces[1:] = [_aligned(cents, contours[0]) for cents in contours[1:]]
    sung = [trace.cents[~np.isnan(trace.cents)] for trace in traces]
    pooled = np.concatenate(sung)
    # A slip of the pitch tracker must not flatten the rest.
    ends = [np.percentile(own, [0.5, 99.5]) for own in (sung[0], pooled) if len(own)]
    low, high = (float(np.min(ends)), float(np.max(ends))) if ends else (0, 700)
    low, high = low - _MARGIN_CENTS, high + _MARGIN_CENTS
    spare = max(_LEAST_RANGE_CENTS - (high - low), 0) / 2
    chart = Chart(traces, samples / RATE_HZ, low - spare, high + spare, {})
    nearest, steps = np.rint(pooled / 100), {0, *(k % 12 for k in scale)}
    named = [semitone for semitone in chart.semitones if semitone % 12 in steps]
    named.sort(key=lambda semitone: (semitone % 12 != 0, -np.count_nonzero(nearest == semitone)))
    return chart._replace(svaras={semitone: written([semitone], tradition) for semitone in named})


def _aligned(cents: Cents, guide: Cents) -> Trace:
    places = np.linspace(0, 1, len(cents))
    if np.isnan(cents).all() or np.isnan(guide).all():
        return Trace(cents, places, 0)
    steps = np.linspace(0, 1, min(max(len(cents), len(guide), 2), _MOST_STEPS))
    ours, theirs = (_resampled(own, steps) for own in (cents, guide))
    octaves = round(float(np.median(ours - theirs)) / 1200)
    here, there = warping_path(ours - 1200 * octaves, theirs)
    return Trace(cents - 1200 * octaves, np.interp(places, steps[here], steps[there]), octaves)


def _resampled(cents: Cents, steps: Numbers) -> Numbers:
    sung = voiced_part(cents)
    return np.interp(steps, np.linspace(0, 1, len(cents))[sung], bridged(cents)[sung])


def warping_path(ours: Numbers, theirs: Numbers) -> NDArray[np.int64]:
    """By DTW between equal lengths, at half to double speed: rising places in each, as two rows.

    >>> warping_path(np.array([0.0, 0, 200, 400, 700]), np.array([0.0, 200, 400, 700, 700]))
    array([[0, 2, 3, 4],
           [0, 1, 2, 4]])
    """
    moves, count = ((1, 1), (1, 2), (2, 1)), len(ours)
    cost = np.pad(np.minimum(np.abs(ours[:, None] - theirs), _FARTHEST_CENTS), (2, 0))
    total, chosen = np.full(cost.shape, np.inf), np.zeros(cost.shape, np.int64)
    total[2, 2] = 0
    for row in range(3, count + 2):
        ways = cost[row, 2:] + [
            total[row - 1, 1:-1] + cost[row, 2:],
            total[row - 1, :-2] + 2 * cost[row, 1:-1] + _BEND_CENTS,
            total[row - 2, 1:-1] + 2 * cost[row - 1, 2:] + _BEND_CENTS,
        ]
        total[row, 2:], chosen[row, 2:] = ways.min(axis=0), ways.argmin(axis=0)
    path = [(count + 1, count + 1)]
    while path[-1] != (2, 2):
        (row, column), (up, left) = path[-1], moves[chosen[path[-1]]]
        path.append((row - up, column - left))
    return np.asarray(np.array(path[::-1]).T - 2)
