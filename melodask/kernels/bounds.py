"""Lower bounds of the banded, squared DTW distance, from the means of segments.

Every path holds the first and the last cell, and matches each sample between them with a value
inside the other window's envelope (LB_Keogh). The squared distance to an interval is convex, so
the same holds for the means of segments.
"""

from __future__ import annotations

import numpy as np

from melodask.kernels.lanes import (
    Lanes,
    load,
    maximum,
    minimum,
    plus_square,
    splat,
    spread,
)
from melodask.kernels.options import Floats, step
from melodask.kernels.tracks import COARSE_SEGMENTS, FINE_SEGMENTS, Enveloped, Shape, Track

_EPSILON = float(np.finfo(np.float32).eps)


@step
def with_slack(limit: float, peak: float, shape: Shape) -> np.float32:
    """A limit for bounds that rounding cannot push a true match past."""
    error_of_means = np.sqrt(shape.window) * 2 * shape.coarse * _EPSILON * peak
    return np.float32((np.sqrt(limit) * (1 + 4 * shape.window * _EPSILON) + error_of_means) ** 2)


@step
def excess(values: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    """How far each value lies outside its interval, with a sign."""
    return values - minimum(maximum(values, lower), upper)


@step
def ends_cost(query: Floats, at: int, track: Floats, offset: int, window: int) -> Lanes:
    """The first and last cells, for the sixteen windows from `offset`."""
    first = load(track, offset) - spread(query, at)
    last = load(track, offset + window - 1) - spread(query, at + window - 1)
    return plus_square(first * first, last)


@step
def _means_outside_query(
    query: Enveloped, at: int, track: Enveloped, offset: int, size: int, count: int
) -> Lanes:
    sums = splat(0)
    for segment in range(count):
        i = 1 + segment * size
        lower, upper = spread(query.lower, at + i), spread(query.upper, at + i)
        sums = plus_square(sums, excess(load(track.values, offset + i), lower, upper))
    return sums


@step
def coarse_bound(query: Track, at: int, track: Track, offset: int, shape: Shape) -> Lanes:
    """For sixteen windows: a few means against the query's envelope."""
    size = shape.coarse
    sums = _means_outside_query(query.coarse, at, track.coarse, offset, size, COARSE_SEGMENTS)
    ends = ends_cost(query.samples.values, at, track.samples.values, offset, shape.window)
    return ends + sums * splat(size)


@step
def fine_bound(query: Track, at: int, track: Track, offset: int, shape: Shape) -> Lanes:
    """For sixteen windows: more means, each side against the other's envelope."""
    forward = _means_outside_query(query.fine, at, track.fine, offset, shape.fine, FINE_SEGMENTS)
    backward = splat(0)
    for segment in range(FINE_SEGMENTS):
        i = 1 + segment * shape.fine
        lower, upper = load(track.fine.lower, offset + i), load(track.fine.upper, offset + i)
        backward = plus_square(backward, excess(spread(query.fine.values, at + i), lower, upper))
    ends = ends_cost(query.samples.values, at, track.samples.values, offset, shape.window)
    return ends + maximum(forward, backward) * splat(shape.fine)
