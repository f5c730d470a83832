"""This module computes the banded DTW of many pairs at once, one in each lane.

The steps are (1,0), (1,1) and (0,1); the cost is the sum of squared differences. Rows are the
track's samples and columns the query's. A lane's result does not depend on the other lanes, so the
same pair has the same distance in any batch.

With a span of 1 a lane holds one window, and the result is its distance. With a larger span it
holds a tube: the bands of its windows are joined, and a path may start where any of them does. So
the cost at a window's last cell is a lower bound of its distance. It is a tight one, and one tube
costs little more than one window.

The same code runs on float32 cents, for distances, and on int16 levels, for tubes.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from melodask.kernels.lanes import (
    QUARTERS,
    SHORT_WIDTH,
    Lanes,
    infinite_cost,
    load,
    min_cost,
    plus_square,
    store,
    transpose,
    width_of,
    wrapped_gap,
    zero_cost,
)
from melodask.kernels.options import Indices, loop, step
from melodask.kernels.tracks import Shape, aligned_zeros, whole_vectors


class Batch(NamedTuple):
    """A batch holds the pairs, and working memory with a vector for each row or column."""

    query_starts: Indices  # for each lane, an index into the queries' flat memory
    track_starts: Indices
    within: Indices  # for the caller: a mask of lanes for each member
    columns: NDArray[Any]
    rows: NDArray[Any]
    costs: NDArray[Any]  # the last finished row; column j is at j + 1
    ends: NDArray[Any]  # the result: (member of the tube, lane)


def make_batch(shape: Shape, dtype: DTypeLike) -> Batch:
    """This function returns an empty batch: float32 for distances, or int16 for tubes."""
    size = whole_vectors(shape.window + shape.tube + 1) * SHORT_WIDTH
    return Batch(*np.zeros((3, SHORT_WIDTH), np.int64), *aligned_zeros(4, size, dtype=dtype))


@loop
def dtw_batch(
    queries: NDArray[Any], tracks: NDArray[Any], span: int, shape: Shape, batch: Batch
) -> None:
    """This function fills `batch.ends` with the costs of the pairs that the batch names."""
    _copy_to_lanes(queries, batch.query_starts, shape.window, batch.columns)
    dtw_same_queries(tracks, span, shape, batch)


@loop
def dtw_same_queries(tracks: NDArray[Any], span: int, shape: Shape, batch: Batch) -> None:
    """This function does as `dtw_batch` does, with the queries of the last batch."""
    rows, width = shape.window + span - 1, width_of(tracks)
    _copy_to_lanes(tracks, batch.track_starts, rows, batch.rows)
    for column in range(shape.window + 1):
        store(batch.costs, column * width, infinite_cost(batch.costs))
    for row in range(0, rows, 2):
        _fill_two_rows(row, span, shape, batch)


@loop
def rows_to_lanes(
    table: NDArray[Any], rows: Indices, starts: Indices, target: NDArray[Any]
) -> None:
    """This function copies each of the first few rows to a lane. The last fills any that is left.

    `starts` is working memory, with a number for each lane.
    """
    size = table.size // len(table)
    for lane in range(len(starts)):
        starts[lane] = rows[min(lane, len(rows) - 1)] * size
    _copy_to_lanes(table, starts, size, target)


@loop
def _copy_to_lanes(source: NDArray[Any], starts: Indices, count: int, target: NDArray[Any]) -> None:
    for shift in range(0, count, width_of(source) // QUARTERS):
        transpose(source, starts, shift, target)


@step
def _band_columns(row: int, span: int, shape: Shape) -> tuple[int, int]:
    """This function returns the first and last column of a row that lie in some window's band."""
    return max(row - shape.band - span + 1, 0), min(row + shape.band, shape.window - 1)


@step
def _cell_cost(before: Lanes, row_value: Lanes, column_value: Lanes) -> Lanes:
    return plus_square(before, wrapped_gap(row_value, column_value))


@step
def _fill_two_rows(row: int, span: int, shape: Shape, batch: Batch) -> None:
    """This function fills two rows together, so that their chains of additions overlap."""
    costs, columns, width = batch.costs, batch.columns, width_of(batch.costs)
    top, bottom = load(batch.rows, row * width), load(batch.rows, (row + 1) * width)
    first, last = _band_columns(row, span, shape)
    bottom_first, bottom_last = _band_columns(row + 1, span, shape)
    # A path starts from a cell of no cost before column 0.
    diagonal = zero_cost(costs) if row < span else load(costs, first * width)
    top_cost = zero_cost(costs) if row + 1 < span else infinite_cost(costs)
    bottom_cost = infinite_cost(costs)
    if bottom_first > first:  # the band starts one column later in the bottom row
        above = load(costs, (first + 1) * width)
        top_cost = _cell_cost(min_cost(above, diagonal), top, load(columns, first * width))
        diagonal = above
        first += 1
    for column in range(first, last + 1):
        value, above = load(columns, column * width), load(costs, (column + 1) * width)
        top_left = top_cost
        top_cost = _cell_cost(min_cost(min_cost(above, diagonal), top_left), top, value)
        bottom_cost = _cell_cost(min_cost(min_cost(top_left, top_cost), bottom_cost), bottom, value)
        store(costs, (column + 1) * width, bottom_cost)
        diagonal = above
    if bottom_last > last:  # and ends one later
        value = load(columns, (last + 1) * width)
        bottom_cost = _cell_cost(min_cost(top_cost, bottom_cost), bottom, value)
        store(costs, (last + 2) * width, bottom_cost)
    member = row - shape.window + 1
    if member >= 0:
        store(batch.ends, member * width, top_cost)
    if member >= -1:
        store(batch.ends, (member + 1) * width, bottom_cost)
