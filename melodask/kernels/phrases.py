"""This module compares a phrase by banded DTW with shorter ones, stretched to its length.

It follows Gulati, Serrà and Serra (2015), section 2.5.
"""

from __future__ import annotations

import numpy as np

from melodask.kernels.lanes import WIDTH, load, maximum, minimum, splat, store
from melodask.kernels.options import Floats, Indices, kernel, loop

_MARGIN = 2  # infinite cells before a row


@kernel
def stretched_distances(
    longer: Floats, values: Floats, spans: Indices, offsets: Floats, band: int, skips: bool
) -> Floats:
    """This function returns the DTW distance from `longer` to each `values[start:end] + offset`.

    A distance is a sum of absolute differences. The steps are (2, 1), (1, 1), (1, 2) if `skips`,
    and else (1, 0), (1, 1), (0, 1).
    """
    size = len(longer)
    distances = np.empty(len(spans), np.float32)
    lanes = np.zeros(size * WIDTH, np.float32)
    rows = np.empty((3, (_MARGIN + size) * WIDTH), np.float32)
    for first in range(0, len(spans), WIDTH):
        count = min(WIDTH, len(spans) - first)
        for lane in range(count):
            start, last = spans[first + lane, 0], spans[first + lane, 1] - 1
            stride = (last - start) / max(size - 1, 1)
            for k in range(size):
                whole = int(k * stride)
                value, next_value = values[start + whole], values[min(start + whole + 1, last)]
                between = value + (next_value - value) * (k * stride - whole)
                lanes[k * WIDTH + lane] = between + offsets[first + lane]
        rows[:] = np.inf
        _fill_rows(longer, lanes, band, skips, rows)
        for lane in range(count):
            distances[first + lane] = rows[(size - 1) % 3, (_MARGIN + size - 1) * WIDTH + lane]
    return distances


@loop
def _fill_rows(longer: Floats, lanes: Floats, band: int, skips: bool, rows: Floats) -> None:
    size = len(longer)
    for row in range(size):
        current, above, two_above = rows[row % 3], rows[(row + 2) % 3], rows[(row + 1) % 3]
        first, pitch, left = max(row - band, 0), splat(longer[row]), splat(np.inf)
        for stale in range(first, first + _MARGIN):  # from three rows ago
            store(current, stale * WIDTH, left)
        for column in range(first, min(row + band + 1, size)):
            at, gap = (_MARGIN + column) * WIDTH, pitch - load(lanes, column * WIDTH)
            best = load(above, at - WIDTH) if row + column else splat(0)
            if skips:
                best = minimum(
                    best, minimum(load(above, at - 2 * WIDTH), load(two_above, at - WIDTH))
                )
            else:
                best = minimum(minimum(best, load(above, at)), left)
            left = best + maximum(gap, splat(0) - gap)
            store(current, at, left)
