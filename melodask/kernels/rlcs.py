"""This module finds the rough longest common subsequence (RLCS) of two sequences of pitches.

`rough_matches` follows Ishwar, Dutta, Bellur and Murthy (2013), section 3.1. `trend_matches` adds
the trend of stationary points, from Dutta and Murthy (2014), section 3.
docs/background/analyses.md defines the cases that they leave open.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices, kernel, loop

_WEIGHT, _COUNT, _ACROSS_REFERENCE, _ACROSS_QUERY = range(4)
_LEEWAY_CENTS, _LEAST_SIMILARITY = 300, 0.45
_ALPHA, _BETA = 0.6, 0.5
_FLAT_SLOPE_CENTS = 15  # from one stationary point to the next: the sign of a lesser slope is noise


class RlcsRules(NamedTuple):
    """The roughness says when two pitches match, and how a subsequence is scored."""

    leeway_cents: float
    most_distance: float = 0.45  # Td: two pitches match if (gap / leeway)³ is less
    least_share: float = 0.8  # rho: of the query, that must be matched
    balance: float = 0.5  # beta: the weight of the density in the reference


@kernel
def rough_matches(
    reference: Floats, windows: Indices, query: Floats, rules: RlcsRules
) -> tuple[Floats, Indices]:
    """This function returns the best score in each (start, end) window, and that match's span."""
    scores, spans = np.zeros(len(windows), np.float32), windows.copy()
    rows = np.empty((2, len(query) + 1, 4), np.float32)
    for k in range(len(windows)):
        first = windows[k, 0]
        scores[k], start, end = _best_cell(reference[first : windows[k, 1]], query, rules, rows)
        spans[k, 0], spans[k, 1] = first + start, first + end
    return scores, spans


@loop
def _best_cell(
    reference: Floats, query: Floats, rules: RlcsRules, rows: Floats
) -> tuple[float, int, int]:
    """This function returns the best score of any cell, and its match's start and end.

    The width across the reference says where a match starts, so nothing is traced back.
    """
    size, best, start, end = len(query), 0.0, 0, 0
    most_gap = rules.leeway_cents * rules.most_distance ** (1 / 3)
    for column in range(size + 1):
        for part in range(4):
            rows[0, column, part] = rows[1, column, part] = 0
    for row in range(len(reference)):
        above, current = rows[row % 2], rows[(row + 1) % 2]
        weight = count = row_span = column_span = np.float32(0)
        for column in range(1, size + 1):
            gap = abs(reference[row] - query[column - 1])
            if gap < most_gap:
                weight = above[column - 1, _WEIGHT] + np.float32(
                    1 - (gap / rules.leeway_cents) ** 3
                )
                count = above[column - 1, _COUNT] + np.float32(1)
                row_span = above[column - 1, _ACROSS_REFERENCE] + np.float32(1)
                column_span = above[column - 1, _ACROSS_QUERY] + np.float32(1)
                # A cell that is copied is only wider, so the best is a matching one.
                if count >= rules.least_share * size:
                    density = (
                        rules.balance * weight / row_span
                        + (1 - rules.balance) * weight / column_span
                    )
                    if density * weight / size > best:
                        best, start, end = (
                            density * weight / size,
                            row + 1 - int(row_span),
                            row + 1,
                        )
            elif above[column, _WEIGHT] >= weight:
                weight, count = above[column, _WEIGHT], above[column, _COUNT]
                row_span, column_span = (
                    above[column, _ACROSS_REFERENCE],
                    above[column, _ACROSS_QUERY],
                )
                row_span += np.float32(row_span > 0)
            else:
                column_span += np.float32(column_span > 0)
            current[column, _WEIGHT], current[column, _COUNT] = weight, count
            current[column, _ACROSS_REFERENCE], current[column, _ACROSS_QUERY] = (
                row_span,
                column_span,
            )
    return best, start, end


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
