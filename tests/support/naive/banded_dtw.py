"""These are the twins of `kernels.dtw`, `kernels.refine` and `kernels.phrases`."""

import math

import numpy as np

SEARCH_STEPS = ((1, 0), (1, 1), (0, 1))


def dtw(a, b, band, steps=SEARCH_STEPS, cost=np.square):
    """This function returns the banded DTW distance of samples on the last axis.

    The other axes broadcast, for many pairs at once.
    """
    a, b = np.asarray(a, float), np.asarray(b, float)
    size = a.shape[-1]
    table = {}
    for i in range(size):
        for j in range(max(i - band, 0), min(i + band + 1, size)):
            best = math.inf if i or j else 0
            for down, right in steps:
                best = np.minimum(best, table.get((i - down, j - right), math.inf))
            table[i, j] = best + cost(abs(a[..., i] - b[..., j]))
    return table[size - 1, size - 1]


def tube_costs(query, stretch, band):
    """This function returns the cheapest path to each window's end from any window's start.

    The windows are all those in the stretch. In 16-bit levels, gaps wrap and costs saturate.
    """
    size, span = len(query), len(stretch) - len(query) + 1
    table = {(row, -1): 0 for row in range(-1, span - 1)}
    for row in range(len(stretch)):
        for column in range(max(row - band - span + 1, 0), min(row + band + 1, size)):
            best = min(table.get((row - d, column - r), math.inf) for d, r in SEARCH_STEPS)
            gap = (int(stretch[row]) - int(query[column]) + 32768) % 65536 - 32768
            table[row, column] = min(best + gap**2 // 65536, 65535)
    return [table[size - 1 + member, size - 1] for member in range(span)]


def costs(tolerance=25, above=100, shift=99.555, exponent=1.5, offset=74.70):
    """This function returns the four costs of refinement, by name."""

    def tolerant(d):
        return np.maximum(d - tolerance, 0)

    def steep(d):
        return np.where(d > above, np.abs(d - shift) ** exponent + offset, tolerant(d))

    return {"absolute": lambda d: d, "squared": np.square, "tolerant": tolerant, "steep": steep}


def phrase_distance(x, y, steps, share):
    """This function returns the DTW distance per sample, with both stretched to one length."""
    size = max(len(x), len(y))
    x, y = (np.interp(np.linspace(0, len(p) - 1, size), range(len(p)), p) for p in (x, y))
    table = {}
    for i in range(size):
        for j in range(size):
            if abs(i - j) <= int(share * size + 1e-9):
                before = [table.get((i - a, j - b), np.inf) for a, b in steps] if i + j else [0]
                table[i, j] = min(before) + abs(x[i] - y[j])
    return table[size - 1, size - 1] / size
