"""Banded DTW of one query against many stretches of a track, one in each lane.

Steps (1,0), (1,1) and (0,1); the cost is the sum of squared differences. Rows are the track's
samples and columns the query's. A lane's result does not depend on the other lanes, so the same
pair has the same distance in any batch.

With a span of 1 a stretch is one window, and the result is its distance. With a larger span it is
a *tube*: that many consecutive windows, whose bands are joined, and a path may start where any of
them does. The tube holds all their paths, so the cost at a window's last cell is a lower bound of
its distance. It is a tight one, and one tube costs little more than one window.

The same code runs on float32 cents, for distances, and on int16 levels, for tubes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from melodask.kernels.bounds import excess
from melodask.kernels.lanes import (
    SHORT_WIDTH,
    Lanes,
    at_most,
    cheaper,
    endless_cost,
    load,
    maximum,
    minimum,
    no_cost,
    plus_square,
    splat,
    spread,
    store,
    transpose,
    width_of,
)
from melodask.kernels.options import Indices, loop, step
from melodask.kernels.tracks import Enveloped, Shape, aligned_zeros

_ROWS_A_CHECK = 8  # testing the limit more often costs more than it saves


class Batch(NamedTuple):
    """Working memory. Each array holds one vector of lanes for each row or column."""

    rows: NDArray[Any]  # the stretches
    to_come: NDArray[Any]  # a lower bound of what the rows after this one cost
    costs: NDArray[Any]  # the last finished row; column j is at j + 1
    ends: NDArray[Any]  # the result: the cost in each row's last column


def make_batch(window: int, dtype: DTypeLike) -> Batch:
    return Batch(*aligned_zeros(4, (window + 2 * SHORT_WIDTH) * SHORT_WIDTH, dtype=dtype))


@loop
def dtw_batch(
    query: Enveloped,
    at: int,
    track: NDArray[Any],
    offsets: Indices,
    span: int,
    shape: Shape,
    limit: np.float32 | np.uint16,
    batch: Batch,
) -> bool:
    """Fill `batch.ends`, or give up and return False once every lane is sure to pass `limit`."""
    rows, width = shape.window + span - 1, width_of(track)
    for shift in range(0, rows + rows % 2, width):
        transpose(track, offsets, shift, batch.rows)
    _bound_rows_to_come(query, at, span, shape.window, batch)
    for column in range(shape.window + 1):
        store(batch.costs, column * width, endless_cost(batch.costs))
    for row in range(0, rows, 2):
        _two_rows(query.values, at, row, span, shape, batch)
        # Only these rows lie on every window's path.
        if row % _ROWS_A_CHECK == 0 and span - 1 <= row + 1 < shape.window - 1:
            bound = _cheapest(row + 1, span, shape, batch) + load(batch.to_come, (row + 1) * width)
            if not at_most(bound, splat(limit)):
                return False
    return True


@step
def result(batch: Batch, member: int, shape: Shape) -> Lanes:
    """After `dtw_batch`: the cost for the window that starts `member` samples into each lane."""
    return load(batch.ends, (shape.window - 1 + member) * width_of(batch.ends))


@step
def _bound_rows_to_come(query: Enveloped, at: int, span: int, window: int, batch: Batch) -> None:
    """LB_Keogh. The first and last windows' envelopes cover the tube: see `Shape.tube`."""
    width = width_of(batch.rows)
    sums, last = endless_cost(batch.costs), spread(query.values, at + window - 1)
    for row in range(window - 1, window - 1 + span):
        sums = cheaper(
            sums, plus_square(no_cost(batch.costs), load(batch.rows, row * width) - last)
        )
    for row in range(window - 2, span - 2, -1):
        store(batch.to_come, row * width, sums)
        early, late = at + row - span + 1, at + row
        lower = minimum(spread(query.lower, early), spread(query.lower, late))
        upper = maximum(spread(query.upper, early), spread(query.upper, late))
        sums = plus_square(sums, excess(load(batch.rows, row * width), lower, upper))


@step
def _columns(row: int, span: int, shape: Shape) -> tuple[int, int]:
    """The first and last column of a row that lie in some window's band."""
    return max(row - shape.band - span + 1, 0), min(row + shape.band, shape.window - 1)


@step
def _cheapest(row: int, span: int, shape: Shape, batch: Batch) -> Lanes:
    """The cheapest cell of the last finished row."""
    cheapest = endless_cost(batch.costs)
    first, last = _columns(row, span, shape)
    for column in range(first, last + 1):
        cheapest = cheaper(cheapest, load(batch.costs, (column + 1) * width_of(batch.costs)))
    return cheapest


@step
def _two_rows(
    query: NDArray[Any], at: int, row: int, span: int, shape: Shape, batch: Batch
) -> None:
    """Advance two rows, whose chains of additions overlap."""
    costs, width = batch.costs, width_of(batch.costs)
    top, bottom = load(batch.rows, row * width), load(batch.rows, (row + 1) * width)
    first, last = _columns(row, span, shape)
    bottom_first, bottom_last = _columns(row + 1, span, shape)
    # A path starts from a cell of no cost before column 0.
    diagonal = no_cost(costs) if row < span else load(costs, first * width)
    top_cost = no_cost(costs) if row + 1 < span else endless_cost(costs)
    bottom_cost = endless_cost(costs)
    if bottom_first > first:  # the band starts one column later in the bottom row
        above = load(costs, (first + 1) * width)
        top_cost = plus_square(cheaper(above, diagonal), top - spread(query, at + first))
        diagonal = above
        first += 1
    for column in range(first, last + 1):
        value, above = spread(query, at + column), load(costs, (column + 1) * width)
        top_left = top_cost
        top_cost = plus_square(cheaper(cheaper(above, diagonal), top_left), top - value)
        bottom_cost = plus_square(cheaper(cheaper(top_left, top_cost), bottom_cost), bottom - value)
        store(costs, (column + 1) * width, bottom_cost)
        diagonal = above
    if bottom_last > last:  # and ends one later
        value = spread(query, at + last + 1)
        bottom_cost = plus_square(cheaper(top_cost, bottom_cost), bottom - value)
        store(costs, (last + 2) * width, bottom_cost)
    if row + 2 >= shape.window:
        store(batch.ends, row * width, top_cost)
        store(batch.ends, (row + 1) * width, bottom_cost)
