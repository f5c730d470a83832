"""This module bounds from below the banded, squared DTW distance to each window of a tube.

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
    plus_products,
    plus_square,
    signed_sum,
    splat,
    splat_element,
    sum_lanes,
    zero_cost,
    zero_sums,
)
from melodask.kernels.options import step
from melodask.kernels.outlines import (
    CEILING,
    ENDS,
    FLOOR,
    HIGHEST,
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
    """This function adds LB_Keogh of the query's means from `first` up to `end` to the cost."""
    part_size = tubes.shape[1] * SHORT_WIDTH
    for segment in range(first, end):
        value, at = splat_element(query, segment), segment * SHORT_WIDTH
        lower, upper = load(tubes, at + LOWER * part_size), load(tubes, at + UPPER * part_size)
        cost = plus_square(cost, value - _clip(value, lower, upper))
    return cost


@step
def _row_means(query: Levels, tubes: Levels, end: int, cost: Lanes, is_box: bool) -> Lanes:
    """This function adds LB_Keogh of the tubes' means up to `end` to the cost."""
    part_size = query.shape[1]
    for segment in range(end):
        values, at = load(tubes, segment * SHORT_WIDTH), segment
        lower, upper = (
            splat_element(query, at + LOWER * part_size),
            splat_element(query, at + UPPER * part_size),
        )
        if is_box:
            values = _clip(lower, values, load(tubes, (HIGHEST * part_size + at) * SHORT_WIDTH))
        cost = plus_square(cost, values - _clip(values, lower, upper))
    return cost


@step
def within_by_means(query: Levels, tubes: Levels, limit: np.uint16, shape: Shape) -> int:
    """This function returns the mask of those of 32 tubes whose bound is within the limit.

    The limit applies to the bound divided by `shape.segment`. The squared distance to an interval
    is convex, so LB_Keogh holds for the means of segments.
    """
    return _within(query, tubes, limit, shape, False)


@step
def within_box(query: Levels, boxes: Levels, limit: np.uint16, shape: Shape) -> int:
    """This function returns the mask of those of 32 boxes that may hold a tube within the limit."""
    return _within(query, boxes, limit, shape, True)


@step
def _within(query: Levels, tubes: Levels, limit: np.uint16, shape: Shape, is_box: bool) -> int:
    ends_cost = _column_means(query, tubes, 0, ENDS, zero_cost(tubes))
    by_rows = _row_means(query, tubes, shape.row_segments, ends_cost, is_box)
    by_columns = _column_means(query, tubes, ENDS, ENDS + shape.column_segments, ends_cost)
    return int(at_most(by_rows, splat(limit)) & at_most(by_columns, splat(limit)))


@step
def envelope_bound(query: Levels, tube: Levels) -> int:
    """This function returns LB_Keogh of the rows, plus what each column costs beyond that.

    It follows LB_Webb (Webb and Petitjean, 2021). If a column lies d above the tube's envelope,
    and that lies e below FLOOR, no row in its band has paid more than e² of the d².
    """
    sums = zero_sums()
    for vector in range(len(query)):
        in_query, in_tube = vector * QUERY_PARTS * SHORT_WIDTH, vector * TUBE_PARTS * SHORT_WIDTH
        rows, columns = _part(tube, in_tube, VALUES), _part(query, in_query, VALUES)
        gap = rows - _clip(rows, _part(query, in_query, LOWER), _part(query, in_query, UPPER))
        nearest = _clip(columns, _part(tube, in_tube, LOWER), _part(tube, in_tube, UPPER))
        paid_to = _clip(nearest, _part(query, in_query, FLOOR), _part(query, in_query, CEILING))
        unpaid, paid = columns - paid_to, paid_to - nearest
        sums = plus_products(sums, gap, gap)
        sums = plus_products(sums, unpaid, signed_sum(unpaid, signed_sum(paid, paid)))  # d² - e²
    return int(sum_lanes(sums))


@step
def _part(outline: Levels, at: int, part: int) -> Lanes:
    return load(outline, at + part * SHORT_WIDTH)
