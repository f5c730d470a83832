"""The rough longest common subsequence that also heeds the trend of the stationary points.

After Dutta and Murthy (2014), section 3. docs/ragas.md defines the cases that it leaves open.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices, kernel, loop

_LEEWAY_CENTS, _LEAST_SIMILARITY = 300, 0.45
_ALPHA, _BETA = 0.6, 0.5
_LEVEL_CENTS = 15  # from one stationary point to the next: the sign of a lesser slope is noise


class Line(NamedTuple):
    pitch: Floats  # NaN in silence, which matches nothing
    ranks: Indices  # for each sample and the end: the stationary points before it
    levels: NDArray[np.float64]  # of those points
    squares: NDArray[np.float64]  # the squared steps between them, summed up to each


@kernel
def trend_matches(
    ours: Line, first: int, after: int, theirs: Line, windows: Indices, shortest: int
) -> tuple[Floats, Indices]:
    """Our samples from `first` against each of their windows: the best score, and its span there.

    A subsequence spans `shortest` samples or more in both. With none, the score is 0.
    """
    scores, spans = np.zeros(len(windows), np.float32), windows.copy()
    cells = np.empty((2, after - first + 1, 4))  # weighted length, length, their start, our start
    for number in range(len(windows)):
        start, end = windows[number]
        cells[:] = 0
        for row in range(start, end):
            above, now = cells[row % 2], cells[(row + 1) % 2]
            for column in range(1, after - first + 1):
                at = first + column - 1
                similarity = 1 - (abs(ours.pitch[at] - theirs.pitch[row]) / _LEEWAY_CENTS) ** 3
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
                    score += (1 - _ALPHA) * like_trends(ours, left, at + 1, theirs, top, row + 1)
                    if score > scores[number]:
                        scores[number], spans[number, 0], spans[number, 1] = score, top, row + 1
    return scores, spans


@loop
def like_trends(ours: Line, first: int, after: int, theirs: Line, start: int, end: int) -> float:
    """The paper's rho, from -1 to 1."""
    our_slope, our_spread = _trend(ours, first, after)
    their_slope, their_spread = _trend(theirs, start, end)
    if min(our_spread, their_spread) < 0:
        return 0.0
    one, other = our_slope * their_spread, their_slope * our_spread
    larger = max(abs(one), abs(other), _LEVEL_CENTS * (our_spread + their_spread) / 2)
    return 1 - abs(one - other) / larger


@loop
def _trend(line: Line, start: int, end: int) -> tuple[float, float]:
    """The mean step between stationary points, and its deviation: -1 if there is no step."""
    first, last = line.ranks[start], line.ranks[end] - 1
    if last <= first:
        return 0.0, -1.0
    slope = (line.levels[last] - line.levels[first]) / (last - first)
    variance = (line.squares[last] - line.squares[first]) / (last - first) - slope**2
    return slope, math.sqrt(max(variance, 1))
