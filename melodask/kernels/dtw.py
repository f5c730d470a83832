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

_ROWS = 4  # that are filled together
Four = tuple[Lanes, Lanes, Lanes, Lanes]
_Cells = tuple[Four, Lanes]  # of the last column, and the one above them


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
    size = whole_vectors(shape.window + shape.tube + _ROWS) * SHORT_WIDTH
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
    for row in range(0, rows, _ROWS):
        _fill_rows(row, span, shape, batch)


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
def _cell_cost(x: Lanes, y: Lanes, latest: Lanes, row_value: Lanes, column_value: Lanes) -> Lanes:
    """This function adds to the least of three neighbours. The last is the latest to be known."""
    return plus_square(min_cost(min_cost(x, y), latest), wrapped_gap(row_value, column_value))


@step
def _fill_rows(row: int, span: int, shape: Shape, batch: Batch) -> None:
    """This function fills four rows together, so that their chains of additions overlap."""
    costs, width, at = batch.costs, width_of(batch.costs), row * width_of(batch.costs)
    values = (
        load(batch.rows, at),
        load(batch.rows, at + width),
        load(batch.rows, at + 2 * width),
        load(batch.rows, at + 3 * width),
    )
    first, shared_last = _band_columns(row, span, shape)
    shared_first, last = _band_columns(row + _ROWS - 1, span, shape)
    # A path starts from a cell of no cost before column 0.
    diagonal = zero_cost(costs) if row < span else load(costs, first * width)
    lefts = (
        _start_cost(row + 1, span, costs),
        _start_cost(row + 2, span, costs),
        _start_cost(row + 3, span, costs),
        infinite_cost(costs),
    )
    # With literal numbers, Numba would compile a column once for each.
    cells, lowest, highest = (lefts, diagonal), 0 * row, 0 * row + _ROWS - 1
    # Most rows begin and end in a whole triangle. With constant rows, its other cells cost nothing.
    if shared_first == first + highest and shared_first <= shared_last:
        cells = _fill_column(first, values, cells, batch, lowest, lowest)
        cells = _fill_column(first + 1, values, cells, batch, lowest, lowest + 1)
        cells = _fill_column(first + 2, values, cells, batch, lowest, lowest + 2)
    else:
        for column in range(first, min(shared_first, last + 1)):
            low = column - row - shape.band
            cells = _fill_column(column, values, cells, batch, low, low + 2 * shape.band + span - 1)
    for column in range(shared_first, shared_last + 1):
        cells = _fill_column(column, values, cells, batch, lowest, highest)
    if last == shared_last + highest and shared_first <= shared_last:
        cells = _fill_column(last - 2, values, cells, batch, highest - 2, highest)
        cells = _fill_column(last - 1, values, cells, batch, highest - 1, highest)
        cells = _fill_column(last, values, cells, batch, highest, highest)
    else:
        for column in range(max(shared_first, shared_last + 1), last + 1):
            low = column - row - shape.band
            cells = _fill_column(column, values, cells, batch, low, low + 2 * shape.band + span - 1)
    member = row - shape.window + 1
    if member > -_ROWS:
        for k in range(_ROWS):
            if member + k >= 0:
                store(batch.ends, (member + k) * width, cells[0][k])


@step
def _start_cost(row: int, span: int, costs: NDArray[Any]) -> Lanes:
    return zero_cost(costs) if row < span else infinite_cost(costs)


@step
def _fill_column(
    column: int, values: Four, cells: _Cells, batch: Batch, low: int, high: int
) -> _Cells:
    """This function fills a column, whose rows from `low` to `high` lie in some window's band."""
    (lefts, diagonal), costs, width = cells, batch.costs, width_of(batch.costs)
    value, above = load(batch.columns, column * width), load(costs, (column + 1) * width)
    never = infinite_cost(costs)
    a = _cell_cost(above, diagonal, lefts[0], values[0], value) if low <= 0 <= high else never
    b = _cell_cost(lefts[0], a, lefts[1], values[1], value) if low <= 1 <= high else never
    c = _cell_cost(lefts[1], b, lefts[2], values[2], value) if low <= 2 <= high else never
    d = _cell_cost(lefts[2], c, lefts[3], values[3], value) if low <= 3 <= high else never
    store(costs, (column + 1) * width, d)
    return (a, b, c, d), above
