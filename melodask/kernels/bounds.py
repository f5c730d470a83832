"""A cheap lower bound of the banded, squared DTW distance, from the means of segments.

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
from melodask.kernels.options import step
from melodask.kernels.tracks import SEGMENTS, Shape, Track

_EPSILON = float(np.finfo(np.float32).eps)


@step
def with_slack(limit: float, peak: float, shape: Shape) -> np.float32:
    """A limit for bounds that rounding cannot push a true match past."""
    error_of_means = np.sqrt(shape.window) * 2 * shape.segment * _EPSILON * peak
    return np.float32((np.sqrt(limit) * (1 + 4 * shape.window * _EPSILON) + error_of_means) ** 2)


@step
def excess(values: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    """How far each value lies outside its interval, with a sign."""
    return values - minimum(maximum(values, lower), upper)


@step
def means_bound(query: Track, at: int, track: Track, offset: int, shape: Shape) -> Lanes:
    """For the sixteen windows from `offset`: their ends, and their means against the envelope."""
    sums = splat(0)
    for segment in range(SEGMENTS):
        i = 1 + segment * shape.segment
        lower, upper = spread(query.means.lower, at + i), spread(query.means.upper, at + i)
        sums = plus_square(sums, excess(load(track.means.values, offset + i), lower, upper))
    sums = sums * splat(shape.segment)
    for i in (0, shape.window - 1):
        gap = load(track.samples.values, offset + i) - spread(query.samples.values, at + i)
        sums = plus_square(sums, gap)
    return sums
