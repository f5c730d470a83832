"""This module picks a query's nearest windows that do not overlap, with few exact distances.

Windows are taken by ascending (distance, window). A taken window puts a *ceiling* on those that
it overlaps: a suspect whose bound lies above that could only be skipped. So the distances of the
most promising suspects are computed first, and the choice is made again until all the others lie
above their ceilings. It is then the choice that all the distances would give.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.dtw import Batch, dtw_batch, make_batch
from melodask.kernels.lanes import WIDTH
from melodask.kernels.options import Floats, Indices, kernel, loop
from melodask.kernels.sieve import EXACT, Masks, Queries
from melodask.kernels.suspects import (
    SuspectLists,
    Suspects,
    list_suspects,
    make_suspect_lists,
    put_in_lane,
)
from melodask.kernels.tracks import Shape, Tracks, short_limit, squares_limit

_NO_CEILING = 2**16  # a ceiling above every bound
_MEASURED = _NO_CEILING + 1  # the bound of a suspect whose distance is known
_NO_SUSPECT = 2**62
_SPARSE_ROUNDS = 2  # the first rounds measure only one suspect in each bucket


class Pairs(NamedTuple):
    """A pair is a query (`rows`) and a window (`columns`), with its distance and best pairing."""

    rows: Indices
    columns: Indices
    distances: Floats
    pairings: NDArray[np.uint8]


class WindowStates(NamedTuple):
    """The board holds what is known of each window. It is blank again after each query."""

    overlapped: Indices  # (window, 2): the range of windows that it overlaps
    buckets: Indices  # windows with the same number all overlap
    lowest: Indices  # for each bucket: its suspect with the lowest bound
    ceilings: NDArray[np.int32]
    distances: Floats
    pairings: NDArray[np.uint8]
    known: Indices  # the windows with a distance within the limit
    taken: Indices


class Workspace(NamedTuple):
    """A workspace is the memory that `choose_nearest` reuses for each query."""

    lists: SuspectLists
    chosen: Indices
    exact_batch: Batch


def make_window_states(places: Indices, overlap: int) -> WindowStates:
    """This function returns a blank board for windows at these ascending places.

    Two windows overlap if their places differ by less than `overlap`.
    """
    count = len(places)
    edges = np.searchsorted(places, np.stack([places - overlap + 1, places + overlap]))
    return WindowStates(
        overlapped=np.ascontiguousarray(edges.T),
        buckets=np.searchsorted(places, places - places % overlap),
        lowest=np.full(count, _NO_SUSPECT),
        ceilings=np.full(count, _NO_CEILING, np.int32),
        distances=np.full(count, np.inf, np.float32),
        pairings=np.zeros(count, np.uint8),
        known=np.empty(count, np.int64),
        taken=np.empty(count, np.int64),
    )


def make_workspace(pair_count: int, shape: Shape) -> Workspace:
    """This function returns a workspace for so many pairs of one query.

    Pages of memory that stay untouched cost nothing.
    """
    chosen = np.empty(pair_count + 1, np.int64)
    return Workspace(make_suspect_lists(pair_count, shape), chosen, make_batch(shape, np.float32))


@kernel
def choose_nearest(
    queries: Queries,
    first: int,
    tracks: Tracks,
    shape: Shape,
    kept_tubes: Masks,
    board: WindowStates,
    work: Workspace,
    out: Pairs,
    pair_counts: Indices,
) -> tuple[int, int]:
    """This function writes each query's choice to `out`, from the query `first` on.

    It stops when `out` may lack room, and returns the next query and the number of rows written.
    `kept_tubes` holds the masks that `sieve` filled.
    """
    query, row_count = first, 0
    while query < len(queries.limits) and row_count + len(board.known) <= len(out.rows):
        count = list_suspects(
            queries, query, tracks, shape, kept_tubes[query], work.lists, pair_counts
        )
        suspects = work.lists.suspects[:count]
        # With a literal 0, Numba would compile each step twice.
        known_count = taken_count = rounds = 0 * count
        while True:
            chosen_count = _choose_suspects(suspects, rounds < _SPARSE_ROUNDS, board, work.chosen)
            if not chosen_count:
                break
            known_count, is_changed = _measure(
                queries, query, tracks, shape, work, chosen_count, board, known_count
            )
            if is_changed:
                _reset_ceilings(board, taken_count)
                taken_count = _take_greedily(board, known_count, shape)
            pair_counts[EXACT] += chosen_count
            rounds += 1
            if rounds > _SPARSE_ROUNDS and not is_changed:
                break
        for window in board.taken[:taken_count]:
            out.rows[row_count], out.columns[row_count] = query, window
            out.distances[row_count] = board.distances[window]
            out.pairings[row_count] = board.pairings[window]
            row_count += 1
        _reset_ceilings(board, taken_count)
        for window in board.known[:known_count]:
            board.distances[window] = np.inf
        query += 1
    return query, row_count


@loop
def _choose_suspects(
    suspects: Suspects, lowest_only: bool, board: WindowStates, chosen: Indices
) -> int:
    """This function lists the suspects that lie under a ceiling, and returns their number.

    With `lowest_only`, it lists only the one with the lowest bound in each bucket.
    """
    count = 0
    for k in range(len(suspects)):
        suspect = suspects[k]
        last = np.uint32(suspect.end - 1)
        ceiling = max(board.ceilings[suspect.first], board.ceilings[last])
        if last > suspect.first + 1:  # Only a scaling over 2 gives a start so many windows.
            for window in range(suspect.first + 1, last):
                ceiling = max(ceiling, board.ceilings[window])
        chosen[np.uint64(count)] = k
        count += suspect.bound <= ceiling
    if not lowest_only:
        return count
    bucket_count = 0
    for k in chosen[:count]:
        suspect = suspects[np.uint64(k)]
        bucket = np.uint64(board.buckets[suspect.first])
        chosen[np.uint64(bucket_count)] = bucket
        bucket_count += board.lowest[bucket] == _NO_SUSPECT
        board.lowest[bucket] = min(board.lowest[bucket], np.int64(suspect.bound) << 40 | k)
    for k in range(bucket_count):
        at = chosen[k]
        chosen[k], board.lowest[at] = board.lowest[at] & (1 << 40) - 1, _NO_SUSPECT
    return bucket_count


@loop
def _measure(
    queries: Queries,
    query: int,
    tracks: Tracks,
    shape: Shape,
    work: Workspace,
    chosen_count: int,
    board: WindowStates,
    known_count: int,
) -> tuple[int, bool]:
    """This function computes the exact DTW distances of the chosen suspects.

    It returns the number of windows with a known distance, and whether any distance is new.
    """
    batch, suspects, is_changed = work.exact_batch, work.lists.suspects, False
    for first in range(0, chosen_count, WIDTH):
        for lane in range(WIDTH):
            suspect = suspects[work.chosen[min(first + lane, chosen_count - 1)]]
            put_in_lane(suspect, queries, query, batch, lane)
        dtw_batch(queries.cents, tracks.cents, 1, shape, batch)
        for lane in range(min(WIDTH, chosen_count - first)):
            suspect, distance = suspects[work.chosen[first + lane]], batch.ends[lane]
            suspect.bound = _MEASURED
            for window in range(suspect.first, suspect.end):
                # Of equal pairings, the first wins.
                measured = distance, np.uint8(suspect.pairing)
                so_far = board.distances[window], board.pairings[window]
                if distance <= queries.limits[query] and measured < so_far:
                    if so_far[0] == np.inf:
                        board.known[known_count] = window
                        known_count += 1
                    board.distances[window], board.pairings[window] = measured
                    is_changed = True
    return known_count, is_changed


@kernel
def _take_greedily(board: WindowStates, known_count: int, shape: Shape) -> int:
    """This function chooses greedily among the known distances, and returns the number taken."""
    order = board.taken[:known_count]
    for k in range(known_count):
        window = board.known[k]
        order[k] = np.int64(np.float32(board.distances[window]).view(np.int32)) << 32 | window
    order.sort()
    taken_count = 0
    for key in order:
        window = key & 0xFFFFFFFF
        if board.ceilings[window] == _NO_CEILING:
            board.taken[taken_count] = window
            taken_count += 1
            squares = squares_limit(board.distances[window], shape.levels_per_cent, shape.window)
            ceiling = np.int32(short_limit(squares))
            ceilings = board.ceilings[board.overlapped[window, 0] : board.overlapped[window, 1]]
            for k in range(len(ceilings)):
                ceilings[k] = min(ceilings[k], ceiling)
    return taken_count


@loop
def _reset_ceilings(board: WindowStates, taken_count: int) -> None:
    for window in board.taken[:taken_count]:
        ceilings = board.ceilings[board.overlapped[window, 0] : board.overlapped[window, 1]]
        for k in range(len(ceilings)):
            ceilings[k] = _NO_CEILING
