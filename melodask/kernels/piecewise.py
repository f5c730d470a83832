"""This module cuts a contour into straight pieces, bottom-up.

It follows Keogh, Chu, Hart and Pazzani (2004).
"""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Floats, Indices, kernel, step


@kernel
def linear_pieces(cents: Floats, most_cents: float) -> Indices:
    """This function returns the edges of the pieces.

    No sample is over `most_cents` from its piece's regression line.
    """
    count = max(len(cents) // 2, 1)
    edges = np.arange(count + 1) * 2
    edges[count] = len(cents)
    errors = np.full(count, np.inf)  # of joining each piece to the next
    for k in range(count - 1):
        errors[k] = _worst_error(cents[edges[k] : edges[k + 2]])
    while count > 1:
        joined = int(np.argmin(errors[: count - 1]))
        if errors[joined] > most_cents:
            break
        count -= 1
        for k in range(joined, count):
            edges[k + 1], errors[k] = edges[k + 2], errors[k + 1]
        for k in range(max(joined - 1, 0), min(joined + 1, count - 1)):
            errors[k] = _worst_error(cents[edges[k] : edges[k + 2]])
    return edges[: count + 1].copy()


@step
def _worst_error(cents: Floats) -> float:
    size, mean, slope, worst = len(cents), 0.0, 0.0, 0.0
    middle = (size - 1) / 2
    for k in range(size):
        mean, slope = mean + cents[k], slope + (k - middle) * cents[k]
    mean, slope = mean / size, slope * 12 / (size * (size * size - 1))
    for k in range(size):
        worst = max(worst, abs(cents[k] - mean - slope * (k - middle)))
    return worst
