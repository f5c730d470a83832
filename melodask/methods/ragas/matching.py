"""This module spots a motif in a melody: DTW proposes a few windows, and RLCS scores them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import distinct_stretches, local_minima
from melodask.kernels.rlcs import TrendLine, trend_matches
from melodask.kernels.subsequence import Prices, scan
from melodask.melody.saddles import hermite_curve, stationary_points
from melodask.melody.smoothing import RATE_HZ, Cents, bridge_gaps
from melodask.methods.recipes import NO_LIMIT, Layout
from melodask.methods.tracks import Track, make_track

STEP = 4
SAMPLES_PER_SECOND = RATE_HZ // STEP
_LAYOUT = Layout(STEP, pause_seconds=1, slope_weight=0.5, voicing_price=200)
_PRICES = Prices(300.0, float(NO_LIMIT), float(NO_LIMIT), 30.0, 30.0, 0.0)
_BRIDGED_SAMPLES = 30  # a consonant or a snatched breath does not end a voiced part
_LENGTH_PRICE, MAX_DISTANCE = 20.0, 250.0  # cents


class TrendCurve(NamedTuple):
    """A trend curve is a melody drawn through its stationary points, at 25 Hz."""

    track: Track
    line: TrendLine

    @classmethod
    def of(cls, cents: Cents) -> TrendCurve:
        """This method makes the trend curve of a smooth contour."""
        smooth = hermite_curve(bridge_gaps(cents, _BRIDGED_SAMPLES))
        track, points = make_track(smooth, _LAYOUT), stationary_points(smooth)
        pitch = np.where(track.voiced > 0.5, track.values[0, : len(track.voiced)], np.nan)
        ranks = np.append(points.searchsorted(track.edges[0]), len(points))
        levels = smooth[points].astype(np.float64)
        squares = np.cumsum(np.diff(levels, prepend=levels[:1]) ** 2)
        return cls(track, TrendLine(pitch.astype(np.float32), ranks, levels, squares))


class Matches(NamedTuple):
    """The matches of a motif in a melody have one row each, with the nearest first."""

    spans: Indices  # (match, 2), in samples of the curve
    scores: Floats  # by RLCS, up to 1
    distances: Floats  # by DTW, in cents; they rise


def spot(
    motif: TrendCurve, part: slice, melody: TrendCurve, *, count: int, shortest: int, skipped: slice
) -> Matches:
    """This function returns up to `count` matches of a part of `motif` in a melody.

    No match touches the `skipped` samples of the melody.
    """
    size, length = len(melody.track.voiced), part.stop - part.start
    if not size:
        return Matches(np.zeros((0, 2), np.int64), np.zeros(0, np.float32), np.zeros(0, np.float32))
    costs, origins = scan(
        np.ascontiguousarray(motif.track.values[:, part]), melody.track.values, _PRICES
    )
    costs /= length
    edges = np.arange(size) + np.arange(2)[:, None]
    starts, ends, distances = local_minima(
        costs, origins, edges, length, _LENGTH_PRICE, MAX_DISTANCE
    )
    order = np.flatnonzero((ends <= skipped.start) | (starts >= skipped.stop))
    order = order[np.argsort(distances[order], kind="stable")]
    best = order[distinct_stretches(starts[order], ends[order], count, 0.2)]
    windows = np.column_stack([starts[best], ends[best]])
    scores, _ = trend_matches(motif.line, part.start, part.stop, melody.line, windows, shortest)
    return Matches(windows, scores, distances[best])
