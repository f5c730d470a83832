"""Banded DTW of one phrase against shorter ones, which are stretched to its length.

After Gulati, Serrà and Serra (2015), section 2.5.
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
    """The summed absolute differences from `longer` to each `values[start:end] + offset`.

    The steps are (2, 1), (1, 1), (1, 2) if `skips`, and else (1, 0), (1, 1), (0, 1).
    """
    size = len(longer)
    out = np.empty(len(spans), np.float32)
    lanes = np.zeros(size * WIDTH, np.float32)
    rows = np.empty((3, (_MARGIN + size) * WIDTH), np.float32)
    for first in range(0, len(spans), WIDTH):
        count = min(WIDTH, len(spans) - first)
        for lane in range(count):
            start, last = spans[first + lane, 0], spans[first + lane, 1] - 1
            pace = (last - start) / max(size - 1, 1)
            for k in range(size):
                whole = int(k * pace)
                here, then = values[start + whole], values[min(start + whole + 1, last)]
                between = here + (then - here) * (k * pace - whole)
                lanes[k * WIDTH + lane] = between + offsets[first + lane]
        rows[:] = np.inf
        _fill(longer, lanes, band, skips, rows)
        for lane in range(count):
            out[first + lane] = rows[(size - 1) % 3, (_MARGIN + size - 1) * WIDTH + lane]
    return out


@loop
def _fill(longer: Floats, lanes: Floats, band: int, skips: bool, rows: Floats) -> None:
    size = len(longer)
    for row in range(size):
        now, above, higher = rows[row % 3], rows[(row + 2) % 3], rows[(row + 1) % 3]
        first, pitch, left = max(row - band, 0), splat(longer[row]), splat(np.inf)
        for stale in range(first, first + _MARGIN):  # from three rows ago
            store(now, stale * WIDTH, left)
        for column in range(first, min(row + band + 1, size)):
            at, gap = (_MARGIN + column) * WIDTH, pitch - load(lanes, column * WIDTH)
            best = load(above, at - WIDTH) if row + column else splat(0)
            if skips:
                best = minimum(best, minimum(load(above, at - 2 * WIDTH), load(higher, at - WIDTH)))
            else:
                best = minimum(minimum(best, load(above, at)), left)
            left = best + maximum(gap, splat(0) - gap)
            store(now, at, left)
