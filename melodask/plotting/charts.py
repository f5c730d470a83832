"""This module puts contours on one grid of svaras, ready for a page or a figure to draw."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.scale import Scale
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps, voiced_part

Numbers = NDArray[np.float64]
_MARGIN_CENTS, _MIN_RANGE_CENTS = 90, 700
_MAX_STEPS = 160  # of an alignment
_MAX_COST_CENTS, _WARP_CENTS = 400, 25  # the most that a step costs, and what warping adds


class Trace(NamedTuple):
    """A trace is one contour as a chart draws it."""

    cents: Cents  # NaN in silence
    places: Numbers  # of each sample across the chart, rising from 0 to at most 1
    octaves: int  # that it was sung above where it is drawn


class Label(NamedTuple):
    """A label names a svara on the axis of pitch."""

    semitone: int
    name: str
    is_outer: bool  # in a second column, to keep clear of the label below it


class Chart(NamedTuple):
    """A chart has some traces, its range of pitch in cents, and the svaras within that range."""

    traces: list[Trace]
    seconds: float  # its width
    low: float
    high: float
    svaras: dict[int, str]  # by semitone, rising

    @property
    def semitones(self) -> range:
        """The semitones are those within the chart's range, counted from the tonic."""
        return range(math.ceil(self.low / 100), math.floor(self.high / 100) + 1)

    def in_scale(self, scale: Scale) -> Chart:
        """This method returns the chart with a grid of a scale's svaras, in its own letters."""
        named = [step for step in self.semitones if step % 12 in (0, *scale.pitch_classes)]
        return self._replace(
            svaras={step: scale.svara_at(step).name(scale.tradition) for step in named}
        )

    def with_grids_of(self, charts: Iterable[Chart]) -> Chart:
        """This method adds the svaras of charts that have the same range, but other ragas."""
        others = {step: name for chart in charts for step, name in chart.svaras.items()}
        return self._replace(svaras=dict(sorted((others | self.svaras).items())))

    def lines_needed(self, at_least: float) -> float:
        """This method returns a height, in lines of text, at which every svara can be named."""
        steps = sorted(self.svaras)
        gaps = (above - below for below, above in zip(steps, steps[2:], strict=False))
        return max(at_least, (self.high - self.low) / 100 / min(gaps, default=math.inf))

    def labels(self, text_lines: float) -> list[Label]:
        """This method names every svara, for a height of `lines_needed` lines or more."""
        labels: list[Label] = []
        line = (self.high - self.low) / 100 / text_lines  # in semitones
        for semitone, name in sorted(self.svaras.items()):
            is_crowded = bool(labels) and semitone - labels[-1].semitone < line
            labels.append(Label(semitone, name, is_crowded and not labels[-1].is_outer))
        return labels


def make_chart(contours: Sequence[Cents], scale: Scale, *, aligned: bool) -> Chart:
    """This function lays contours out as a chart, aligned to the first if `aligned` is set."""
    samples = len(contours[0]) if aligned else max(map(len, contours))
    traces = [Trace(cents, np.arange(len(cents)) / max(samples - 1, 1), 0) for cents in contours]
    if aligned:
        traces[1:] = [_align_trace(cents, contours[0]) for cents in contours[1:]]
    return chart_of(traces, max(samples - 1, 1) / RATE_HZ, scale)


def chart_of(traces: list[Trace], seconds: float, scale: Scale) -> Chart:
    """This function puts traces that have their places on a grid that fits them all."""
    sung = [trace.cents[~np.isnan(trace.cents)] for trace in traces]
    pooled = np.concatenate(sung)
    # A slip of the pitch tracker must not flatten the rest.
    extremes = [np.percentile(cents, [0.5, 99.5]) for cents in (sung[0], pooled) if len(cents)]
    low, high = (float(np.min(extremes)), float(np.max(extremes))) if extremes else (0, 700)
    low, high = low - _MARGIN_CENTS, high + _MARGIN_CENTS
    spare = max(_MIN_RANGE_CENTS - (high - low), 0) / 2
    return Chart(traces, seconds, low - spare, high + spare, {}).in_scale(scale)


def _align_trace(cents: Cents, guide: Cents) -> Trace:
    places = np.linspace(0, 1, len(cents))
    if np.isnan(cents).all() or np.isnan(guide).all():
        return Trace(cents, places, 0)
    steps = np.linspace(0, 1, min(max(len(cents), len(guide), 2), _MAX_STEPS))
    pitch, guide_pitch = _resample(cents, steps), _resample(guide, steps)
    octaves = round(float(np.median(pitch - guide_pitch)) / 1200)
    path, guide_path = warping_path(pitch - 1200 * octaves, guide_pitch)
    places = np.interp(places, steps[path], steps[guide_path])
    return Trace(cents - 1200 * octaves, places, octaves)


def _resample(cents: Cents, steps: Numbers) -> Numbers:
    sung = voiced_part(cents)
    return np.interp(steps, np.linspace(0, 1, len(cents))[sung], bridge_gaps(cents)[sung])


def warping_path(first: Numbers, second: Numbers) -> NDArray[np.int64]:
    """This function aligns two contours of equal length by DTW, at half to double speed.

    It returns the rising places in each, as two rows.

    >>> warping_path(np.array([0.0, 0, 200, 400, 700]), np.array([0.0, 200, 400, 700, 700]))
    array([[0, 2, 3, 4],
           [0, 1, 2, 4]])
    """
    moves, count = ((1, 1), (1, 2), (2, 1)), len(first)
    cost = np.pad(np.minimum(np.abs(first[:, None] - second), _MAX_COST_CENTS), (2, 0))
    total, chosen = np.full(cost.shape, np.inf), np.zeros(cost.shape, np.int64)
    total[2, 2] = 0
    for row in range(3, count + 2):
        totals = cost[row, 2:] + [
            total[row - 1, 1:-1] + cost[row, 2:],
            total[row - 1, :-2] + 2 * cost[row, 1:-1] + _WARP_CENTS,
            total[row - 2, 1:-1] + 2 * cost[row - 1, 2:] + _WARP_CENTS,
        ]
        total[row, 2:], chosen[row, 2:] = totals.min(axis=0), totals.argmin(axis=0)
    path = [(count + 1, count + 1)]
    while path[-1] != (2, 2):
        (row, column), (up, left) = path[-1], moves[chosen[path[-1]]]
        path.append((row - up, column - left))
    return np.asarray(np.array(path[::-1]).T - 2)
