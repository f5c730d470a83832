"""Banded DTW of one query against sixteen windows, one in each lane.

Steps (1,0), (1,1) and (0,1); the cost is the sum of squared differences. A lane's result does not
depend on the other lanes, so the same pair has the same distance in any batch.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.kernels.bounds import excess
from melodask.kernels.lanes import (
    WIDTH,
    Lanes,
    at_most,
    cheaper,
    load,
    plus_square,
    splat,
    spread,
    store,
    transpose,
)
from melodask.kernels.options import Floats, Indices, loop, step
from melodask.kernels.tracks import Enveloped, Shape, aligned_floats


class Batch(NamedTuple):
    """Working memory. Each array holds one vector of lanes for each sample."""

    rows: Floats  # the sixteen windows
    to_come: Floats  # a lower bound of what the rows after this one cost
    costs: Floats  # the last finished row; column j is at j + 1
    distances: Floats  # one vector: the result


def make_batch(window: int) -> Batch:
    rows, to_come, costs = aligned_floats(3, (window + WIDTH) * WIDTH)
    return Batch(rows, to_come, costs, aligned_floats(WIDTH))


@loop
def dtw_batch(
    query: Enveloped,
    at: int,
    track: Floats,
    offsets: Indices,
    shape: Shape,
    limit: np.float32,
    batch: Batch,
) -> None:
    """Fill `batch.distances`; with infinity, once every lane is sure to pass `limit`."""
    for shift in range(0, shape.window, WIDTH):
        transpose(track, offsets, shift, batch.rows)
    _bound_rows_to_come(query, at, shape.window, batch)
    store(batch.distances, 0, splat(np.inf))
    for row in range(_start(query.values, at, shape, batch), shape.window, 2):
        cheapest = _two_rows(query.values, at, row, shape, batch)
        if not at_most(cheapest + load(batch.to_come, (row + 1) * WIDTH), splat(limit)):
            return
    store(batch.distances, 0, load(batch.costs, shape.window * WIDTH))


@step
def _bound_rows_to_come(query: Enveloped, at: int, window: int, batch: Batch) -> None:
    last = window - 1
    store(batch.to_come, last * WIDTH, splat(0))
    sums = plus_square(splat(0), load(batch.rows, last * WIDTH) - spread(query.values, at + last))
    for row in range(last - 1, 0, -1):
        store(batch.to_come, row * WIDTH, sums)
        lower, upper = spread(query.lower, at + row), spread(query.upper, at + row)
        sums = plus_square(sums, excess(load(batch.rows, row * WIDTH), lower, upper))


@step
def _start(query: Floats, at: int, shape: Shape, batch: Batch) -> int:
    """Clear the costs, and do row 0 if that leaves an even number. Returns the next row."""
    for column in range(shape.window + 1):
        store(batch.costs, column * WIDTH, splat(np.inf))
    if shape.window % 2 == 0:
        store(batch.costs, 0, splat(0))
        return 0
    sums = splat(0)
    for column in range(min(shape.band + 1, shape.window)):
        sums = plus_square(sums, load(batch.rows, 0) - spread(query, at + column))
        store(batch.costs, (column + 1) * WIDTH, sums)
    return 1


@step
def _two_rows(query: Floats, at: int, row: int, shape: Shape, batch: Batch) -> Lanes:
    """Advance two rows, whose chains of additions overlap. Returns the second's cheapest cell."""
    costs = batch.costs
    top, bottom = load(batch.rows, row * WIDTH), load(batch.rows, (row + 1) * WIDTH)
    first, last = max(row - shape.band, 0), min(row + shape.band, shape.window - 1)
    diagonal = load(costs, first * WIDTH)
    store(costs, 0, splat(np.inf))
    top_cost = bottom_cost = cheapest = splat(np.inf)
    if row >= shape.band:  # the band starts one column later in the bottom row
        above = load(costs, (first + 1) * WIDTH)
        top_cost = plus_square(cheaper(above, diagonal), top - spread(query, at + first))
        diagonal = above
        first += 1
    for column in range(first, last + 1):
        value, above = spread(query, at + column), load(costs, (column + 1) * WIDTH)
        top_left = top_cost
        top_cost = plus_square(cheaper(cheaper(above, diagonal), top_left), top - value)
        bottom_cost = plus_square(cheaper(cheaper(top_left, top_cost), bottom_cost), bottom - value)
        store(costs, (column + 1) * WIDTH, bottom_cost)
        cheapest = cheaper(cheapest, bottom_cost)
        diagonal = above
    if last + 1 < shape.window:  # and ends one later
        value = spread(query, at + last + 1)
        bottom_cost = plus_square(cheaper(top_cost, bottom_cost), bottom - value)
        store(costs, (last + 2) * WIDTH, bottom_cost)
        cheapest = cheaper(cheapest, bottom_cost)
    return cheapest
