"""This module grows a point where two melodies agree into an alignment, as BLAST grows a word.

The point is an *anchor*. A *path* gives a sample of the target for each sample of the query, and
advances by 0, 1 or 2. A melody is (channel, sample), with the channels pitch, voicing and slope.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.lanes import lowest_bit
from melodask.kernels.options import Doubles, Floats, Indices, kernel, loop, step

_REACH = 8  # cells on each side of a row's best
_BAND = 2 * _REACH + 1
_CELLS = 24  # that a row computes: whole vectors, of which the band is the start
SAME_PATH = 12  # samples: an anchor so near to a path is on it


class Gains(NamedTuple):
    """The gains score a path. They are in cents, for each sample."""

    reward: float  # a pair of samples gains this, less their difference
    most_gap: float  # the greatest difference that counts
    warp_price: float  # of advancing by 0 or 2
    voicing_price: float  # of silence against sound
    most_drop: float  # growth ends this far below its best total


class TrimRules(NamedTuple):
    """A standard trims a close repeat with a smaller reward, which shows where the repeat ends."""

    slack: float  # the reward is this many times the path's median difference, plus `least_reward`
    least_reward: float
    leeway: float  # samples by which the two may be out of step on a slide
    least_gain: float  # a path that has gained less gets no leeway


class _Work(NamedTuple):
    steps: NDArray[np.int8]  # (row, cell): the advance that led there
    rows: Floats  # the last two rows' totals, from `_CELLS` on, between margins of no gain at all
    totals: NDArray[np.float64]


@kernel
def grow(
    query: Floats, target: Floats, anchors: Indices, shifts: Floats, gains: Gains, room: int
) -> tuple[Indices, Floats, Indices]:
    """This function grows a path both ways from each anchor that is not on an earlier path.

    `anchors` is (anchor, 2): a sample of the query, ascending, and one of the target. An anchor's
    shift is added to the query's pitch. The results are each path's (start, end) in the query,
    its shift, and the target's samples for all the paths in a row.

    In a loop, every lag would have a path. So once the paths have `room` samples, a new one keeps
    off the samples of the query that have their share of half that room, and at least one path.
    """
    size = query.shape[1]
    spans, path_shifts = np.empty((len(anchors), 2), np.int64), np.empty(len(anchors), np.float32)
    offsets, open_paths = np.zeros(len(anchors) + 1, np.int64), np.empty(len(anchors), np.int64)
    paths, path = np.empty(size, np.int64), np.empty(size, np.int64)
    steps, rows = np.empty((size, _CELLS), np.int8), np.full((2, 3 * _CELLS), -np.inf, np.float32)
    work, forwards, backwards = (
        _Work(steps, rows, np.empty(_CELLS)),
        _padded(target, 1),
        _padded(target, -1),
    )
    cover, count, open_count = np.zeros(size, np.int64), 0, 0
    for number in range(len(anchors)):
        row, column = anchors[number, 0], anchors[number, 1]
        is_on_path, still_open = False, 0
        for prior in open_paths[:open_count]:
            if spans[prior, 1] > row:
                open_paths[still_open], still_open = prior, still_open + 1
                is_on_path |= (
                    abs(paths[offsets[prior] + row - spans[prior, 0]] - column) <= SAME_PATH
                )
        open_count = still_open
        most_cover = max(room // (2 * size), 1) if offsets[count] >= room else len(anchors)
        if is_on_path or cover[row] >= most_cover:
            continue
        shift, path[row] = shifts[number], column
        start = _extend(query, backwards, row, -1, shift, gains, path, work, cover, most_cover)
        last = _extend(query, forwards, row, 1, shift, gains, path, work, cover, most_cover)
        offsets[count + 1] = offsets[count] + last + 1 - start
        if offsets[count + 1] > len(paths):
            paths = np.concatenate((paths, paths))
        for k in range(start, last + 1):
            paths[offsets[count] + k - start] = path[k]
            cover[k] += 1
        spans[count, 0], spans[count, 1], path_shifts[count] = start, last + 1, shift
        open_paths[open_count], open_count, count = count, open_count + 1, count + 1
    return spans[:count], path_shifts[:count], paths[: offsets[count]]


@kernel
def trim(
    query: Floats,
    target: Floats,
    start: int,
    path: Indices,
    shift: float,
    gains: Gains,
    standard: TrimRules,
) -> tuple[int, int, float, float]:
    """This function finds the best part of a path that begins at the query's sample `start`.

    It returns the part's start and end in the path, its gain under `gains`, and the reward that it
    was chosen with.
    """
    gaps, voiced, plain_gains = np.empty(len(path)), np.empty(len(path)), np.empty(len(path))
    for k, target_at in enumerate(path):
        gaps[k] = min(abs(query[0, start + k] + shift - target[0, target_at]), gains.most_gap)
        voiced[k] = min(query[1, start + k], target[1, target_at])
        is_warp = k > 0 and target_at != path[k - 1] + 1
        plain_gains[k] = voiced[k] * (gains.reward - gaps[k]) - gains.warp_price * is_warp
    counts, median = np.zeros(int(gains.most_gap) + 1, np.int64), 0
    for gap in gaps:
        counts[int(gap + 0.5)] += 1
    while counts[median] <= len(path) // 2:
        median += 1
        counts[median] += counts[median - 1]
    reward = min(standard.slack * median + standard.least_reward, gains.reward)
    leeway = (
        standard.leeway * (1 - reward / gains.reward) * (plain_gains.sum() >= standard.least_gain)
    )
    best, total, run_start, first, end = 0.0, 0.0, 0, 0, 0
    for k in range(len(path)):
        excused = min(gaps[k], leeway * abs(query[2, start + k]))
        total += plain_gains[k] + voiced[k] * (excused + reward - gains.reward)
        if total < 0:
            total, run_start = 0.0, k + 1
        elif total > best:
            best, first, end = total, run_start, k + 1
    return first, end, plain_gains[first:end].sum(), reward


@kernel
def trim_all(
    query: Floats,
    target: Floats,
    grown: tuple[Indices, Floats, Indices],
    gains: Gains,
    standard: TrimRules,
) -> NDArray[np.float64]:
    """This function returns what `trim` does, in a row for each path of `grow`."""
    (spans, shifts, paths), offset = grown, 0
    results = np.empty((len(spans), 4))
    for row in range(len(spans)):
        start, after = spans[row, 0], offset + spans[row, 1] - spans[row, 0]
        shift = np.float64(shifts[row])
        first, end, gain, reward = trim(
            query, target, start, paths[offset:after], shift, gains, standard
        )
        results[row, 0], results[row, 1], results[row, 2], results[row, 3] = (
            first,
            end,
            gain,
            reward,
        )
        offset = after
    return results


@kernel
def _padded(target: Floats, direction: int) -> Floats:
    """This function lays out pitch and voicing in a direction, between margins of voicing -1."""
    size = target.shape[1]
    padded = np.full((2, size + 2 * _CELLS), -1, np.float32)
    for channel in range(2):
        for at in range(size):
            padded[channel, _CELLS + at] = target[channel, at if direction > 0 else size - 1 - at]
    return padded


@step
def _fill_row(
    sample: tuple[float, float],
    target: tuple[Floats, Floats],
    gains: Gains,
    previous: Floats,
    steps: NDArray[np.int8],
    totals: NDArray[np.float64],
) -> None:
    """This function has no branch, so the compiler makes vectors of it.

    A cell is reached from `previous` at its own place by an advance of 2.
    """
    (pitch, voiced), (pitches, voicings) = sample, target
    for cell in range(_CELLS):
        stayed, leapt = previous[cell + 2] - gains.warp_price, previous[cell] - gains.warp_price
        total, advance = np.float64(previous[cell + 1]), 1
        total, advance = (stayed, 0) if stayed > total else (total, advance)
        total, advance = (leapt, 2) if leapt > total else (total, advance)
        gap = min(abs(pitch - pitches[cell]), gains.most_gap)
        total += min(voiced, voicings[cell]) * (gains.reward - gap)
        total -= gains.voicing_price * abs(voiced - voicings[cell])
        totals[cell], steps[cell] = total if voicings[cell] >= 0 else -np.inf, advance


@step
def _highest(totals: Doubles) -> float:
    """This function returns the band's highest total, in four chains that overlap."""
    a, b, c, d = totals[0], totals[1], totals[2], totals[3]
    for cell in range(4, _BAND - 1, 4):
        a, b = max(a, totals[cell]), max(b, totals[cell + 1])
        c, d = max(c, totals[cell + 2]), max(d, totals[cell + 3])
    return float(max(max(a, b), max(max(c, d), totals[_BAND - 1])))


@loop
def _extend(
    query: Floats,
    target: Floats,
    first: int,
    direction: int,
    shift: float,
    gains: Gains,
    path: Indices,
    work: _Work,
    cover: Indices,
    most_cover: int,
) -> int:
    """This function fills `path` from `first` on in one direction, and returns its last sample.

    `target` comes from `_padded`. Until the path is traced back, it holds each band's middle.
    """
    steps, rows, totals = work
    for cell in range(_BAND):
        rows[first % 2, _CELLS + cell] = 0 if cell == _REACH else -np.inf
    best, best_row, best_cell, top_cell, row = 0.0, first, _REACH, _REACH, first + direction
    while 0 <= row < query.shape[1] and cover[row] < most_cover:
        moved = top_cell - _REACH + 1
        path[row] = path[row - direction] + direction * moved
        middle = _CELLS + path[row] if direction > 0 else target.shape[1] - 1 - _CELLS - path[row]
        _fill_row(
            (query[0, row] + shift, query[1, row]),
            (target[0, middle - _REACH :], target[1, middle - _REACH :]),
            gains,
            rows[(row + 1) % 2, _CELLS + moved - 2 :],
            steps[row],
            totals,
        )
        current, top, tops = rows[row % 2, _CELLS:], _highest(totals), 0
        if top < best - gains.most_drop:
            break
        for cell in range(_BAND):
            current[cell] = totals[cell]
            tops |= (totals[cell] == top) << cell
        top_cell = lowest_bit(tops)
        if top > best:
            best, best_row, best_cell = top, row, top_cell
        row += direction
    target_at = path[best_row] + direction * (best_cell - _REACH)
    for row in range(best_row, first, -direction):
        advance = steps[row, direction * (target_at - path[row]) + _REACH]
        path[row], target_at = target_at, target_at - direction * advance
    return best_row
