"""This module scores rough longest common subsequences, with the trend of stationary points.

It follows Dutta and Murthy (2014), section 3. docs/background/analyses.md defines the cases that
they leave open.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices, kernel, loop

_LEEWAY_CENTS, _LEAST_SIMILARITY = 300, 0.45
_ALPHA, _BETA = 0.6, 0.5
_FLAT_SLOPE_CENTS = 15  # from one stationary point to the next: the sign of a lesser slope is noise


class TrendLine(NamedTuple):
    """A line is a melody's pitch with its stationary points, summed for quick trends."""

    pitch: Floats  # NaN in silence, which matches nothing
    points_before: Indices  # for each sample and the end: the stationary points before it
    point_cents: NDArray[np.float64]  # of those points
    squared_steps: NDArray[np.float64]  # between them, summed up to each


@kernel
def trend_matches(
    query: TrendLine, first: int, after: int, reference: TrendLine, windows: Indices, shortest: int
) -> tuple[Floats, Indices]:
    """This function matches a part of the query against each window of the reference.

    The part runs from `first` up to `after`. The results are each window's best score, and that
    match's span in the reference. A subsequence spans `shortest` samples or more in both lines.
    With none, the score is 0.
    """
    scores, spans = np.zeros(len(windows), np.float32), windows.copy()
    # A cell holds the weighted length, the length, and the starts in the reference and the query.
    cells = np.empty((2, after - first + 1, 4))
    for number in range(len(windows)):
        start, end = windows[number]
        cells[:] = 0
        for row in range(start, end):
            above, now = cells[row % 2], cells[(row + 1) % 2]
            for column in range(1, after - first + 1):
                at = first + column - 1
                similarity = 1 - (abs(query.pitch[at] - reference.pitch[row]) / _LEEWAY_CENTS) ** 3
                if not similarity > _LEAST_SIMILARITY:
                    for part in range(4):
                        is_above = above[column, 0] >= now[column - 1, 0]
                        now[column, part] = (
                            above[column, part] if is_above else now[column - 1, part]
                        )
                    continue
                weight, length = above[column - 1, 0] + similarity, above[column - 1, 1] + 1
                top = int(above[column - 1, 2]) if length > 1 else row
                left = int(above[column - 1, 3]) if length > 1 else at
                now[column, 0], now[column, 1], now[column, 2], now[column, 3] = (
                    weight,
                    length,
                    top,
                    left,
                )
                if min(row - top, at - left) + 1 >= shortest:
                    density = _BETA * weight / (weight + at - left + 1 - length)
                    density += (1 - _BETA) * weight / (weight + row - top + 1 - length)
                    score = _ALPHA * density * weight / min(after - first, end - start)
                    score += (1 - _ALPHA) * trend_similarity(
                        query, left, at + 1, reference, top, row + 1
                    )
                    if score > scores[number]:
                        scores[number], spans[number, 0], spans[number, 1] = score, top, row + 1
    return scores, spans


@loop
def trend_similarity(
    query: TrendLine, first: int, after: int, reference: TrendLine, start: int, end: int
) -> float:
    """This function returns the paper's rho for a part of each line, from -1 to 1."""
    query_slope, query_spread = _trend(query, first, after)
    reference_slope, reference_spread = _trend(reference, start, end)
    if min(query_spread, reference_spread) < 0:
        return 0.0
    query_trend, reference_trend = query_slope * reference_spread, reference_slope * query_spread
    larger = max(
        abs(query_trend),
        abs(reference_trend),
        _FLAT_SLOPE_CENTS * (query_spread + reference_spread) / 2,
    )
    return 1 - abs(query_trend - reference_trend) / larger


@loop
def _trend(line: TrendLine, start: int, end: int) -> tuple[float, float]:
    """This function returns the mean step between stationary points, and its deviation.

    The deviation is -1 if there is no step.
    """
    first, last = line.points_before[start], line.points_before[end] - 1
    if last <= first:
        return 0.0, -1.0
    slope = (line.point_cents[last] - line.point_cents[first]) / (last - first)
    variance = (line.squared_steps[last] - line.squared_steps[first]) / (last - first) - slope**2
    return slope, math.sqrt(max(variance, 1))
