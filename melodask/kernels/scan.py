"""The cascade: compare many queries with all the windows of a track, each under its limit.

A bound on means thins out groups of sixteen consecutive windows. What is left queues for its
query as tubes, and what a tube does not rule out queues for exact DTW. A queue runs when it fills
the lanes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.bounds import means_bound, with_slack
from melodask.kernels.dtw import Batch, dtw_batch, make_batch, result
from melodask.kernels.lanes import SHORT_WIDTH, WIDTH, at_most, count_bits, load, lowest_bit, splat
from melodask.kernels.levels import level_limit
from melodask.kernels.options import Floats, Indices, kernel, loop, step
from melodask.kernels.tracks import Shape, Track, Windows

BLOCK_GROUPS = 256  # so many groups stay in cache while every query passes over them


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


class Queue(NamedTuple):
    """For each query, the offsets that wait for DTW."""

    offsets: Indices  # (query, lane)
    members: Indices  # (query, lane): bit i is set if the window at offset + i is wanted
    lengths: Indices


class Workspace(NamedTuple):
    groups: Indices
    masks: Indices
    tubes: Queue
    singles: Queue
    tube_batch: Batch
    single_batch: Batch
    passed: Indices  # how many (query, offset) have passed the means, and the tubes


class Scan(NamedTuple):
    """One pairing of scalings: the queries at one, and the windows at the other."""

    queries: Queries
    track: Track
    windows: Windows
    shape: Shape
    pairing: int


def make_workspace(queries: int, window: int) -> Workspace:
    def queue(lanes: int) -> Queue:
        offsets, members = np.zeros((2, queries, lanes), np.int64)
        return Queue(offsets, members, np.zeros(queries, np.int64))

    groups, masks = np.empty((2, BLOCK_GROUPS), np.int64)
    batches = make_batch(window, np.int16), make_batch(window, np.float32)
    return Workspace(
        groups, masks, queue(SHORT_WIDTH), queue(WIDTH), *batches, np.zeros(2, np.int64)
    )


def make_nearest(queries: int, windows: int) -> Nearest:
    size = queries, windows + -windows % WIDTH
    return Nearest(np.full(size, np.inf, np.float32), np.zeros(size, np.uint8))


@loop
def run_scan(scan: Scan, nearest: Nearest, work: Workspace) -> None:
    """Lower `nearest` wherever this pairing is closer, and within the query's limit."""
    groups, tube = len(scan.windows.group_offsets), scan.shape.tube
    for block in range(0, groups, BLOCK_GROUPS):
        end = min(block + BLOCK_GROUPS, groups)
        for query in range(len(scan.queries.offsets)):
            begin = max(block, scan.queries.first_groups[query])
            for group in range(_keep_by_means(scan, query, begin, end, work)):
                mask = work.masks[group]
                work.passed[0] += count_bits(mask)
                while mask:
                    lane = lowest_bit(mask)
                    members = mask >> lane & (1 << tube) - 1
                    mask ^= members << lane
                    if _push(work.tubes, query, work.groups[group] + lane, members):
                        _run_tubes(scan, query, nearest, work)
    for query in range(len(scan.queries.offsets)):
        if _fill_up(work.tubes, query):
            _run_tubes(scan, query, nearest, work)
        if _fill_up(work.singles, query):
            _run_singles(scan, query, nearest, work)


@step
def _bound_limit(scan: Scan, query: int) -> np.float32:
    peak = max(scan.track.peak, scan.queries.track.peak)
    return with_slack(scan.queries.limits[query], peak, scan.shape)


@step
def _keep_by_means(scan: Scan, query: int, begin: int, end: int, work: Workspace) -> int:
    """List the groups that pass the bound, with no branch for the CPU to mispredict."""
    ours, at = scan.queries.track, scan.queries.offsets[query]
    limit = splat(_bound_limit(scan, query))
    kept = 0
    for group in range(begin, end):
        offset = scan.windows.group_offsets[group]
        mask = at_most(means_bound(ours, at, scan.track, offset, scan.shape), limit)
        mask &= scan.windows.group_masks[group]
        work.groups[kept], work.masks[kept] = offset, mask
        kept += mask != 0
    return kept


@step
def _push(queue: Queue, query: int, offset: int, members: int) -> bool:
    """Returns True if that fills the queue: run it before the next push."""
    lane = queue.lengths[query]
    queue.offsets[query, lane], queue.members[query, lane] = offset, members
    is_full = lane + 1 == queue.offsets.shape[1]
    queue.lengths[query] = 0 if is_full else lane + 1
    return bool(is_full)


@step
def _fill_up(queue: Queue, query: int) -> bool:
    """Complete a started queue with lanes that want nothing. Returns False if it was empty."""
    started = queue.lengths[query] > 0
    while queue.lengths[query]:
        _push(queue, query, queue.offsets[query, 0], 0)
    return bool(started)


@loop
def _run_tubes(scan: Scan, query: int, nearest: Nearest, work: Workspace) -> None:
    tubes, batch, shape = work.tubes, work.tube_batch, scan.shape
    ours, at, theirs = scan.queries.track.levels, scan.queries.offsets[query], scan.track.levels
    limit = level_limit(scan.queries.limits[query], shape.levels_a_cent, shape.window)
    if dtw_batch(ours, at, theirs.values, tubes.offsets[query], shape.tube, shape, limit, batch):
        for member in range(shape.tube):
            within = at_most(result(batch, member, shape), splat(limit))
            while within:
                lane = lowest_bit(within)
                within &= within - 1
                offset = tubes.offsets[query, lane] + member
                bound = np.uint16(batch.ends[(shape.window - 1 + member) * SHORT_WIDTH + lane])
                is_wanted = tubes.members[query, lane] >> member & 1
                if is_wanted and _may_be_nearest(bound, scan, query, offset, nearest):
                    work.passed[1] += 1
                    if _push(work.singles, query, offset, 1):
                        _run_singles(scan, query, nearest, work)


@step
def _may_be_nearest(
    bound: np.uint16, scan: Scan, query: int, offset: int, nearest: Nearest
) -> bool:
    """Whether a pair with this bound could beat what earlier pairings gave."""
    so_far = np.float32(0)
    for window in range(scan.windows.before[offset], scan.windows.before[offset + 1]):
        so_far = max(so_far, nearest.distances[query, window])
    return bool(bound <= level_limit(float(so_far), scan.shape.levels_a_cent, scan.shape.window))


@loop
def _run_singles(scan: Scan, query: int, nearest: Nearest, work: Workspace) -> None:
    offsets, batch, before = work.singles.offsets[query], work.single_batch, scan.windows.before
    ours, at, theirs = scan.queries.track.samples, scan.queries.offsets[query], scan.track.samples
    if dtw_batch(ours, at, theirs.values, offsets, 1, scan.shape, _bound_limit(scan, query), batch):
        for lane in range(WIDTH):
            distance = batch.ends[(scan.shape.window - 1) * WIDTH + lane]
            if distance <= scan.queries.limits[query]:
                for window in range(before[offsets[lane]], before[offsets[lane] + 1]):
                    if distance < nearest.distances[query, window]:
                        nearest.distances[query, window] = distance
                        nearest.pairings[query, window] = scan.pairing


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
