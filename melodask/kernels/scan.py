"""The cascade: compare many queries with all the windows of a track, each under its limit.

Each bound turns a list of survivors into a shorter one without branching. What is left queues for
its query, and goes through DTW sixteen at a time.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.bounds import (
    coarse_bound,
    fine_bound,
    keogh_bound,
    tail_weights,
    with_slack,
)
from melodask.kernels.dtw import Batch, dtw_batch, make_batch
from melodask.kernels.lanes import WIDTH, at_most, load, lowest_bit, splat
from melodask.kernels.options import Floats, Indices, kernel, loop, step
from melodask.kernels.tracks import Shape, Track, Windows

BLOCK_GROUPS = 128  # so many groups stay in cache while every query passes over them


class Queries(NamedTuple):
    track: Track
    offsets: Indices
    limits: Floats
    first_groups: Indices  # earlier groups of windows are skipped


class Nearest(NamedTuple):
    """For each (query, window): the least distance within the limit, and the scan that gave it."""

    distances: Floats  # infinity where there is none; the width is a multiple of 16
    pairings: NDArray[np.uint8]


class Pairs(NamedTuple):
    """The finite entries of `Nearest`, ordered by row and then column."""

    rows: Indices
    columns: Indices
    distances: Floats
    pairings: NDArray[np.uint8]


class Workspace(NamedTuple):
    groups: Indices
    masks: Indices
    survivors: Indices
    queues: Indices  # (query, lane)
    queued: Indices
    tail: Floats
    batch: Batch


def make_workspace(queries: int, window: int) -> Workspace:
    return Workspace(
        groups=np.empty(BLOCK_GROUPS, np.int64),
        masks=np.empty(BLOCK_GROUPS, np.int64),
        survivors=np.empty(BLOCK_GROUPS * WIDTH + 1, np.int64),
        queues=np.empty((queries, WIDTH), np.int64),
        queued=np.zeros(queries, np.int64),
        tail=tail_weights(window),
        batch=make_batch(window),
    )


def make_nearest(queries: int, windows: int) -> Nearest:
    size = queries, windows + -windows % WIDTH
    return Nearest(np.full(size, np.inf, np.float32), np.zeros(size, np.uint8))


@loop
def scan(
    queries: Queries,
    track: Track,
    windows: Windows,
    shape: Shape,
    pairing: int,
    nearest: Nearest,
    work: Workspace,
) -> None:
    """Lower `nearest` wherever this pairing is closer, and within the query's limit."""
    groups = len(windows.group_offsets)
    peak = max(track.peak, queries.track.peak)
    for block in range(0, groups, BLOCK_GROUPS):
        end = min(block + BLOCK_GROUPS, groups)
        for query in range(len(queries.offsets)):
            at, limit = queries.offsets[query], with_slack(queries.limits[query], peak, shape)
            span = max(block, queries.first_groups[query]), end
            count = _keep_by_means(queries.track, at, track, windows, span, shape, limit, work)
            count = _keep_by_keogh(queries.track, at, track, count, shape, limit, work)
            queue, queued = work.queues[query], work.queued[query]
            k = 0
            while k < count or (queued and end == groups):
                # The last batch is filled up with copies of its first window.
                queue[queued] = work.survivors[k] if k < count else queue[0]
                k, queued = k + 1, (queued + 1) % WIDTH
                if not queued:
                    values = track.samples.values
                    dtw_batch(queries.track.samples, at, values, queue, shape, limit, work.batch)
                    _record(query, queries.limits[query], windows, pairing, nearest, work)
            work.queued[query] = queued


@loop
def _keep_by_means(
    query: Track,
    at: int,
    track: Track,
    windows: Windows,
    span: tuple[int, int],
    shape: Shape,
    limit: np.float32,
    work: Workspace,
) -> int:
    """List the offsets in a span of groups that pass both bounds on means."""
    kept = 0
    for group in range(span[0], span[1]):
        offset = windows.group_offsets[group]
        mask = at_most(coarse_bound(query, at, track, offset, shape), splat(limit))
        mask &= windows.group_masks[group]
        work.groups[kept], work.masks[kept] = offset, mask
        kept += mask != 0
    groups, kept = kept, 0
    for group in range(groups):
        offset = work.groups[group]
        mask = at_most(fine_bound(query, at, track, offset, shape), splat(limit))
        mask &= work.masks[group]
        work.groups[kept], work.masks[kept] = offset, mask
        kept += mask != 0
    count = 0
    for group in range(kept):
        offset, mask = work.groups[group], work.masks[group]
        for lane in range(WIDTH):
            work.survivors[np.uint64(count)] = offset + lane
            count += mask >> lane & 1
    return count


@loop
def _keep_by_keogh(
    query: Track, at: int, track: Track, count: int, shape: Shape, limit: np.float32, work: Workspace
) -> int:
    """Shorten the list by LB_Keogh, one way and then the other."""
    ours, theirs, tail = query.samples, track.samples, load(work.tail, 0)
    kept = 0
    for k in range(count):
        offset = work.survivors[np.uint64(kept)] = work.survivors[k]
        kept += int(keogh_bound(theirs, offset, ours, at, shape.window, tail) <= limit)
    count, kept = kept, 0
    for k in range(count):
        offset = work.survivors[np.uint64(kept)] = work.survivors[k]
        kept += int(keogh_bound(ours, at, theirs, offset, shape.window, tail) <= limit)
    return kept


@step
def _record(
    query: int, limit: np.float32, windows: Windows, pairing: int, nearest: Nearest, work: Workspace
) -> None:
    within = at_most(load(work.batch.distances, 0), splat(limit))
    while within:
        lane = lowest_bit(within)
        within &= within - 1
        offset, distance = work.queues[query, lane], work.batch.distances[lane]
        for window in range(windows.before[offset], windows.before[offset + 1]):
            if distance < nearest.distances[query, window]:
                nearest.distances[query, window] = distance
                nearest.pairings[query, window] = pairing


@kernel
def drain(nearest: Nearest, queries: int) -> Pairs:
    """Take the finite entries out of the first rows, which leaves them ready for another scan."""
    distances, width = nearest.distances, nearest.distances.shape[1]
    largest = splat(np.finfo(np.float32).max)
    cells = np.empty(queries * width, np.int64)  # pages that stay untouched cost nothing
    count = 0
    for first in range(0, queries * width, WIDTH):
        finite = at_most(load(distances, first), largest)
        while finite:
            cells[count] = first + lowest_bit(finite)
            finite &= finite - 1
            count += 1
    rows, columns = np.empty(count, np.int64), np.empty(count, np.int64)
    found, pairings = np.empty(count, np.float32), np.empty(count, np.uint8)
    for k in range(count):
        row, column = divmod(cells[k], width)
        rows[k], columns[k] = row, column
        found[k], pairings[k] = distances[row, column], nearest.pairings[row, column]
        distances[row, column] = np.inf
    return Pairs(rows, columns, found, pairings)
