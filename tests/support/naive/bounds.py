"""These are the twins of `kernels.outlines` and `kernels.bounds`."""

import math

import numpy as np


def envelope(values, count, back, ahead):
    """This function returns the least and the greatest value around each of `count` places."""
    around = [values[max(k - back, 0) : k + ahead + 1] for k in range(count)]
    return np.array([min(part) for part in around]), np.array([max(part) for part in around])


def envelopes(query, stretch, band, tube):
    """This function returns the shared rows, the query's envelope, and the stretch's.

    The query's envelope is given at each row, and the stretch's at each column.
    """
    size, span = len(query), len(stretch) - len(query) + 1
    lower, upper = envelope(stretch, size, band, band + span - 1)
    for column in (0, size - 1):
        lower[column], upper[column] = np.sort(stretch[column : column + span])[[0, -1]]
    return range(tube, size - 1), envelope(query, size, band + tube - 1, band), (lower, upper)


def outside(value, lower, upper):
    """This function returns the distance from a value to an interval."""
    return max(value - upper, lower - value, 0)


def means_bound(query, stretch, band, tube, size):
    """This function adds the two ends to the larger LB_Keogh: of row means or column means."""
    rows, of_query, of_stretch = envelopes(query, stretch, band, tube)

    def cost(values, around, places, weight):
        value, lower, upper = (round(sum(x[places]) * weight) for x in (values, *around))
        return outside(value, lower - 1, upper + 1) ** 2 // 65536

    def of_segments(values, around, places):
        whole = (places[k : k + size] for k in range(0, len(places) - size + 1, size))
        return sum(cost(values, around, segment, 1 / size) for segment in whole)

    ends = sum(cost(query, of_stretch, [end], 1 / math.sqrt(size)) for end in (0, -1))
    columns = range(1, len(query) - 1)
    return ends + max(of_segments(stretch, of_query, rows), of_segments(query, of_stretch, columns))


def envelope_bound(query, stretch, band, tube):
    """This function adds LB_Keogh of the shared rows to what is left of each column's."""
    rows, (lower, upper), of_stretch = envelopes(query, stretch, band, tube)
    total = sum(outside(stretch[row], lower[row], upper[row]) ** 2 for row in rows)
    for column, (value, low, high) in enumerate(zip(query, *of_stretch, strict=True)):
        near = [row for row in rows if -band <= row - column < band + tube]
        near = near if 0 < column < len(query) - 1 else []
        if value > high:
            paid = max([0, *(lower[row] - high for row in near)])
        else:
            paid = max([0, *(low - upper[row] for row in near)]) if value < low else 0
        total += outside(value, low, high) ** 2 - paid**2
    return total
