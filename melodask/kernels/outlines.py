"""This module makes *outlines*: the envelopes and segment means that the lower bounds read.

As in `dtw`, rows are a tube's samples and columns a query's. A path may start in any of the tube's
first rows, so only the *shared* rows, from `shape.tube` to `shape.window - 2`, lie on every path.

An outline has the *parts* below, each of `shape.width` levels.

| part | of a query | of a tube |
| --- | --- | --- |
| VALUES | the columns | the rows |
| LOWER, UPPER | the columns in each shared row's band | the rows in each column's band |
| FLOOR, CEILING | the highest LOWER and the lowest UPPER in each column's band | |

Its means have the first three parts. Over columns, the two ends come first, scaled to weigh as
one sample against a segment. The *box* of 32 tubes has the least of their means of VALUES and of
LOWER, and the greatest of UPPER and, as HIGHEST, of VALUES.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.kernels.lanes import SHORT_WIDTH, load, maximum, minimum, splat_element, store
from melodask.kernels.options import loop, step
from melodask.kernels.tracks import Levels, Shape, aligned_zeros, whole_vectors

VALUES, LOWER, UPPER, FLOOR, CEILING = range(5)
QUERY_PARTS, TUBE_PARTS = 5, 3
HIGHEST = 3  # the fourth part of a box
ENDS = 2
_LOWEST, _HIGHEST = -(2**15), 2**15 - 1


class Outlines(NamedTuple):
    """This tuple holds the outlines of many queries or tubes, and the memory to make them in."""

    samples: Levels  # (outline, vector, part, lane): in the order in which they are read
    means: Levels  # (group, part, segment, lane): a group is 32 tubes, or one query
    draft: Levels  # (part, sample): the outline being made
    scratch: Levels


def query_outlines(count: int, shape: Shape) -> Outlines:
    """This function returns empty outlines for so many queries."""
    return _make_outlines(count, QUERY_PARTS, 1, shape)


def tube_outlines(count: int, shape: Shape) -> Outlines:
    """This function returns empty outlines for so many tubes."""
    return _make_outlines(whole_vectors(count), TUBE_PARTS, SHORT_WIDTH, shape)


def make_boxes(shape: Shape) -> Levels:
    """This function returns room for 32 boxes, as (part, segment, lane)."""
    return aligned_zeros(HIGHEST + 1, ENDS + shape.column_segments, SHORT_WIDTH, dtype=np.int16)


def _make_outlines(count: int, parts: int, lanes: int, shape: Shape) -> Outlines:
    return Outlines(
        aligned_zeros(count, shape.width // SHORT_WIDTH, parts, SHORT_WIDTH, dtype=np.int16),
        aligned_zeros(count // lanes, 3, ENDS + shape.column_segments, lanes, dtype=np.int16),
        np.zeros((parts, shape.width), np.int16),
        np.zeros(shape.width + 2 * (shape.band + shape.tube + SHORT_WIDTH), np.int16),
    )


@loop
def outline_queries(levels: Levels, shape: Shape, outlines: Outlines) -> None:
    """This function fills each query's outline. `levels` is (query, `shape.width`)."""
    window, near, far = shape.window, shape.band, shape.band + shape.tube - 1
    parts, scratch = outlines.draft, outlines.scratch
    for query in range(len(levels)):
        for column in range(0, shape.width, SHORT_WIDTH):
            store(parts[VALUES], column, load(levels[query], column))
        _fill_lowest(parts[VALUES], window, far, near, scratch, parts[LOWER])
        _fill_highest(parts[VALUES], window, far, near, scratch, parts[UPPER])
        for row in range(shape.width):
            if not shape.tube <= row < window - 1:
                parts[LOWER, row], parts[UPPER, row] = _LOWEST, _HIGHEST
        _fill_highest(parts[LOWER], window, near, far, scratch, parts[FLOOR])
        _fill_lowest(parts[UPPER], window, near, far, scratch, parts[CEILING])
        for column in (0, window - 1):  # no shared row starts or ends a path
            parts[FLOOR, column], parts[CEILING, column] = _LOWEST, _HIGHEST
        for column in range(window, shape.width):  # so that the padding costs nothing
            parts[FLOOR, column] = parts[CEILING, column] = parts[VALUES, column]
        _store_draft(outlines, query, shape)


@loop
def outline_tube(rows: Levels, span: int, shape: Shape, outlines: Outlines, tube: int) -> None:
    """This function fills the outline of the tube with this number.

    `rows` is a track from the tube's first window on. The last window starts `span - 1` further.
    """
    parts, last = outlines.draft, shape.window - 1
    for row in range(0, shape.width, SHORT_WIDTH):
        store(parts[VALUES], row, load(rows, row))
    near, far = shape.band, shape.band + span - 1
    _fill_lowest(rows, last + span, near, far, outlines.scratch, parts[LOWER])
    _fill_highest(rows, last + span, near, far, outlines.scratch, parts[UPPER])
    for column in (0, last):  # a path starts and ends with one of the windows
        low = high = rows[column]
        for level in rows[column + 1 : column + span]:
            low, high = min(low, level), max(high, level)
        parts[LOWER, column], parts[UPPER, column] = low, high
    _store_draft(outlines, tube, shape)


@loop
def fill_box(means: Levels, count: int, boxes: Levels, lane: int) -> None:
    """This function writes the box of a group's first `count` tubes to a lane of the boxes."""
    for segment in range(means.shape[1]):
        least = lowest = np.int16(_HIGHEST)
        greatest = highest = np.int16(_LOWEST)
        for tube in range(count):
            least = min(least, means[VALUES, segment, tube])
            greatest = max(greatest, means[VALUES, segment, tube])
            lowest = min(lowest, means[LOWER, segment, tube])
            highest = max(highest, means[UPPER, segment, tube])
        boxes[VALUES, segment, lane], boxes[HIGHEST, segment, lane] = least, greatest
        boxes[LOWER, segment, lane], boxes[UPPER, segment, lane] = lowest, highest


@loop
def _store_draft(outlines: Outlines, number: int, shape: Shape) -> None:
    """This function puts the draft in its place, and takes its means."""
    parts, samples = outlines.draft, outlines.samples[number]
    for vector in range(len(samples)):
        for part in range(len(parts)):
            store(samples[vector, part], 0, load(parts[part], vector * SHORT_WIDTH))
    group, lane = divmod(number, outlines.means.shape[3])
    for part in (VALUES, LOWER, UPPER):
        is_columns = (part == VALUES) == (len(parts) == QUERY_PARTS)
        _fill_means(parts[part], part, is_columns, shape, outlines.means[group, part], lane)


@loop
def _fill_lowest(
    source: Levels, count: int, back: int, ahead: int, scratch: Levels, target: Levels
) -> None:
    """This function sets target[k] to the least of source[:count], from k - back to k + ahead."""
    _pad(source, count, back, len(target) + ahead, scratch)
    for at in range(0, len(target), SHORT_WIDTH):
        low = load(scratch, at)
        for neighbour in range(at + 1, at + back + ahead + 1):
            low = minimum(low, load(scratch, neighbour))
        store(target, at, low)


@loop
def _fill_highest(
    source: Levels, count: int, back: int, ahead: int, scratch: Levels, target: Levels
) -> None:
    _pad(source, count, back, len(target) + ahead, scratch)
    for at in range(0, len(target), SHORT_WIDTH):
        high = load(scratch, at)
        for neighbour in range(at + 1, at + back + ahead + 1):
            high = maximum(high, load(scratch, neighbour))
        store(target, at, high)


@step
def _pad(source: Levels, count: int, back: int, end: int, scratch: Levels) -> None:
    """This function copies source[-back:end], with the ends of its `count` levels repeated."""
    for at in range(0, back, SHORT_WIDTH):
        store(scratch, at, splat_element(source, 0))
    for at in range(0, count, SHORT_WIDTH):
        store(scratch, back + at, load(source, at))
    for at in range(count, end, SHORT_WIDTH):
        store(scratch, back + at, splat_element(source, count - 1))


@loop
def _fill_means(
    source: Levels, part: int, is_columns: bool, shape: Shape, target: Levels, lane: int
) -> None:
    """This function writes the means of one part's segments to a lane of the target.

    An envelope widens by one level, for its own rounding and that of the values.
    """
    widening = -1 if part == LOWER else 1 if part == UPPER else 0
    first, count, slot = shape.tube, shape.row_segments, 0
    if is_columns:
        first, count, slot = 1, shape.column_segments, ENDS
        weight = 1 / np.sqrt(shape.segment)
        target[0, lane] = np.rint(source[0] * weight) + widening
        target[1, lane] = np.rint(source[shape.window - 1] * weight) + widening
    share = 1 / shape.segment
    for segment in range(count):
        total = 0
        for k in range(shape.segment):
            total += source[np.uint64(first + segment * shape.segment + k)]
        target[slot + segment, lane] = np.rint(total * share) + widening
