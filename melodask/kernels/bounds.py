"""Lower bounds of the banded, squared DTW distance between a query and each window of a tube.

A path meets every column and every shared row (see `outlines`), and there pays at least the
squared distance from the sample to the other side's envelope: LB_Keogh, in either direction.
"""

from __future__ import annotations

import numpy as np

from melodask.kernels.lanes import (
    SHORT_WIDTH,
    Lanes,
    at_most,
    load,
    maximum,
    minimum,
    no_cost,
    no_sums,
    plus_products,
    plus_square,
    signed_sum,
    splat,
    spread,
    total,
)
from melodask.kernels.options import step
from melodask.kernels.outlines import (
    CEILING,
    ENDS,
    FLOOR,
    LOWER,
    QUERY_PARTS,
    TUBE_PARTS,
    UPPER,
    VALUES,
)
from melodask.kernels.tracks import Levels, Shape


@step
def _clip(values: Lanes, lower: Lanes, upper: Lanes) -> Lanes:
    return minimum(maximum(values, lower), upper)


@step
def _column_means(query: Levels, tubes: Levels, first: int, end: int, cost: Lanes) -> Lanes:
    part = tubes.shape[1] * SHORT_WIDTH
    for segment in range(first, end):
        value, at = spread(query, segment), segment * SHORT_WIDTH
        lower, upper = load(tubes, at + LOWER * part), load(tubes, at + UPPER * part)
        cost = plus_square(cost, value - _clip(value, lower, upper))
    return cost


@step
def _row_means(query: Levels, tubes: Levels, end: int, cost: Lanes) -> Lanes:
    part = query.shape[1]
    for segment in range(end):
        values, at = load(tubes, segment * SHORT_WIDTH), segment
        lower, upper = spread(query, at + LOWER * part), spread(query, at + UPPER * part)
        cost = plus_square(cost, values - _clip(values, lower, upper))
    return cost


@step
def within_by_means(query: Levels, tubes: Levels, limit: np.uint16, shape: Shape) -> int:
    """The mask of those of 32 tubes whose bound, divided by `shape.segment`, is within the limit.

    The squared distance to an interval is convex, so LB_Keogh holds for the means of segments.
    """
    ends = _column_means(query, tubes, 0, ENDS, no_cost(tubes))
    within = at_most(_row_means(query, tubes, shape.row_segments, ends), splat(limit))
    if within:
        by_columns = _column_means(query, tubes, ENDS, ENDS + shape.column_segments, ends)
        within &= at_most(by_columns, splat(limit))
    return int(within)


@step
def envelope_bound(query: Levels, tube: Levels) -> int:
    """LB_Keogh of the rows, plus what each column costs beyond that.

    After LB_Webb (Webb and Petitjean, 2021). If a column lies d above the tube's envelope, and
    that lies e below FLOOR, no row in its band has paid more than e² of the d².
    """
    sums = no_sums()
    for vector in range(len(query)):
        ours, theirs = vector * QUERY_PARTS * SHORT_WIDTH, vector * TUBE_PARTS * SHORT_WIDTH
        rows, columns = _part(tube, theirs, VALUES), _part(query, ours, VALUES)
        gap = rows - _clip(rows, _part(query, ours, LOWER), _part(query, ours, UPPER))
        nearest = _clip(columns, _part(tube, theirs, LOWER), _part(tube, theirs, UPPER))
        paid_to = _clip(nearest, _part(query, ours, FLOOR), _part(query, ours, CEILING))
        unpaid, paid = columns - paid_to, paid_to - nearest
        sums = plus_products(sums, gap, gap)
        sums = plus_products(sums, unpaid, signed_sum(unpaid, signed_sum(paid, paid)))  # d² - e²
    return int(total(sums))


@step
def _part(outline: Levels, at: int, part: int) -> Lanes:
    return load(outline, at + part * SHORT_WIDTH)
