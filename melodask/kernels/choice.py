"""Take a query's nearest windows that do not overlap, with as few exact distances as will do.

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
from melodask.kernels.levels import short_limit, squares_limit
from melodask.kernels.options import Floats, Indices, kernel, loop
from melodask.kernels.sieve import EXACT, Masks, Queries
from melodask.kernels.suspects import Lists, Suspects, list_suspects, make_lists, put_in_lane
from melodask.kernels.tracks import Shape, Tracks

_OPEN = 2**16  # a ceiling above every bound
_DONE = _OPEN + 1  # the bound of a suspect whose distance is known
_NO_LEADER = 2**62
_LEADING_ROUNDS = 2


class Pairs(NamedTuple):
    rows: Indices
    columns: Indices
    distances: Floats
    pairings: NDArray[np.uint8]


class Board(NamedTuple):
    """What is known of each window. It is blank again after each query."""

    overlapped: Indices  # (window, 2): the range of windows that it overlaps
    cells: Indices  # windows with the same number all overlap
    leaders: Indices  # for each cell: its most promising suspect
    ceilings: NDArray[np.int32]
    distances: Floats
    pairings: NDArray[np.uint8]
    known: Indices  # the windows with a distance within the limit
    taken: Indices


class Workspace(NamedTuple):
    lists: Lists
    chosen: Indices
    singles: Batch


def make_board(places: Indices, overlap: int) -> Board:
    """Two windows overlap if their places, which ascend, differ by less than `overlap`."""
    count = len(places)
    edges = np.searchsorted(places, np.stack([places - overlap + 1, places + overlap]))
    return Board(
        overlapped=np.ascontiguousarray(edges.T),
        cells=np.searchsorted(places, places - places % overlap),
        leaders=np.full(count, _NO_LEADER),
        ceilings=np.full(count, _OPEN, np.int32),
        distances=np.full(count, np.inf, np.float32),
        pairings=np.zeros(count, np.uint8),
        known=np.empty(count, np.int64),
        taken=np.empty(count, np.int64),
    )


def make_workspace(pairs: int, shape: Shape) -> Workspace:
    """For so many pairs of one query. Pages that stay untouched cost nothing."""
    chosen = np.empty(pairs + 1, np.int64)
    return Workspace(make_lists(pairs, shape), chosen, make_batch(shape, np.float32))


@kernel
def choose(
    queries: Queries,
    first: int,
    tracks: Tracks,
    shape: Shape,
    left: Masks,
    board: Board,
    work: Workspace,
    out: Pairs,
    pairs: Indices,
) -> tuple[int, int]:
    """From the query `first` on, while `out` has room. Returns the next query, and the rows."""
    query, rows = first, 0
    while query < len(queries.limits) and rows + len(board.known) <= len(out.rows):
        count = list_suspects(queries, query, tracks, shape, left[query], work.lists, pairs)
        suspects = work.lists.suspects[:count]
        known = taken = rounds = 0 * count  # for a literal 0, Numba would compile each step twice
        while True:
            chosen = _choose_suspects(suspects, rounds < _LEADING_ROUNDS, board, work.chosen)
            if not chosen:
                break
            known, is_changed = _measure(queries, query, tracks, shape, work, chosen, board, known)
            if is_changed:
                _lift_ceilings(board, taken)
                taken = _take(board, known, shape)
            pairs[EXACT] += chosen
            rounds += 1
        for window in board.taken[:taken]:
            out.rows[rows], out.columns[rows] = query, window
            out.distances[rows] = board.distances[window]
            out.pairings[rows] = board.pairings[window]
            rows += 1
        _lift_ceilings(board, taken)
        for window in board.known[:known]:
            board.distances[window] = np.inf
        query += 1
    return query, rows


@loop
def _choose_suspects(suspects: Suspects, leaders_only: bool, board: Board, chosen: Indices) -> int:
    """List those that lie under a ceiling, or only the lowest of them in each cell."""
    count = 0
    for k in range(len(suspects)):
        suspect = suspects[k]
        ceiling = board.ceilings[suspect.first]
        for window in range(suspect.first + 1, suspect.end):
            ceiling = max(ceiling, board.ceilings[window])
        chosen[count] = k
        count += suspect.bound <= ceiling
    if not leaders_only:
        return count
    cells = 0
    for k in chosen[:count]:
        cell = board.cells[suspects[k].first]
        chosen[cells] = cell
        cells += board.leaders[cell] == _NO_LEADER
        board.leaders[cell] = min(board.leaders[cell], np.int64(suspects[k].bound) << 40 | k)
    for k in range(cells):
        cell = chosen[k]
        chosen[k], board.leaders[cell] = board.leaders[cell] & (1 << 40) - 1, _NO_LEADER
    return cells


@loop
def _measure(
    queries: Queries,
    query: int,
    tracks: Tracks,
    shape: Shape,
    work: Workspace,
    chosen: int,
    board: Board,
    known: int,
) -> tuple[int, bool]:
    """Exact DTW of the chosen suspects. Returns the number known, and whether any is new."""
    batch, suspects, is_changed = work.singles, work.lists.suspects, False
    for first in range(0, chosen, WIDTH):
        for lane in range(WIDTH):
            suspect = suspects[work.chosen[min(first + lane, chosen - 1)]]
            put_in_lane(suspect, queries, query, batch, lane)
        dtw_batch(queries.cents, tracks.cents, 1, shape, batch)
        for lane in range(min(WIDTH, chosen - first)):
            suspect, distance = suspects[work.chosen[first + lane]], batch.ends[lane]
            suspect.bound = _DONE
            for window in range(suspect.first, suspect.end):
                # Of equal pairings, the first wins.
                found = distance, np.uint8(suspect.pairing)
                so_far = board.distances[window], board.pairings[window]
                if distance <= queries.limits[query] and found < so_far:
                    if so_far[0] == np.inf:
                        board.known[known] = window
                        known += 1
                    board.distances[window], board.pairings[window] = found
                    is_changed = True
    return known, is_changed


@kernel
def _take(board: Board, known: int, shape: Shape) -> int:
    """Make the greedy choice among the known distances. Returns the number taken."""
    order = board.taken[:known]
    for k in range(known):
        window = board.known[k]
        order[k] = np.int64(np.float32(board.distances[window]).view(np.int32)) << 32 | window
    order.sort()
    taken = 0
    for key in order:
        window = key & 0xFFFFFFFF
        if board.ceilings[window] == _OPEN:
            board.taken[taken] = window
            taken += 1
            squares = squares_limit(board.distances[window], shape.levels_a_cent, shape.window)
            ceiling = np.int32(short_limit(squares))
            ceilings = board.ceilings[board.overlapped[window, 0] : board.overlapped[window, 1]]
            for k in range(len(ceilings)):
                ceilings[k] = min(ceilings[k], ceiling)
    return taken


@loop
def _lift_ceilings(board: Board, taken: int) -> None:
    for window in board.taken[:taken]:
        ceilings = board.ceilings[board.overlapped[window, 0] : board.overlapped[window, 1]]
        for k in range(len(ceilings)):
            ceilings[k] = _OPEN
