"""Grow a point where two melodies agree into their whole alignment, as BLAST grows a word."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices, kernel, loop

_REACH = 8  # cells on each side of a row's best
_BAND = 2 * _REACH + 1
SAME_PATH = 12  # samples: an anchor so near to a path is on it


class Gains(NamedTuple):
    """In cents, for each sample."""

    reward: float  # a pair of samples gains this, less their difference
    most: float  # the greatest difference that counts
    warp: float  # the price of advancing by 0 or 2
    voicing: float  # the price of silence against sound
    drop: float  # growth ends this far below its best total


class Standard(NamedTuple):
    """A close repeat is trimmed by a stricter one, which shows where it ends."""

    slack: float  # the reward is this many of its median differences,
    least_reward: float  # and this
    leeway: float  # samples by which the two may be out of step on a slide,
    sure: float  # if it has gained this much


@kernel
def grow(
    ours: Floats, theirs: Floats, anchors: Indices, shifts: Floats, gains: Gains
) -> tuple[Indices, Floats, Indices]:
    """Both melodies are (pitch, voicing or slope; sample). `anchors` is (anchor, 2), in order.

    Returns each path's (start, end) in ours, its shift, and their samples for all paths in a row.
    """
    size = ours.shape[1]
    spans, used = np.empty((len(anchors), 2), np.int64), np.empty(len(anchors), np.float32)
    offsets, alive = np.zeros(len(anchors) + 1, np.int64), np.empty(len(anchors), np.int64)
    paths, path = np.empty(size, np.int64), np.empty(size, np.int64)
    steps, rows = np.empty((size, _BAND), np.int8), np.empty((2, _BAND), np.float32)
    count = living = 0
    for number in range(len(anchors)):
        at, there = anchors[number, 0], anchors[number, 1]
        is_known, kept = False, 0
        for old in alive[:living]:
            if spans[old, 1] > at:
                alive[kept], kept = old, kept + 1
                is_known |= abs(paths[offsets[old] + at - spans[old, 0]] - there) <= SAME_PATH
        living = kept
        if is_known:
            continue
        shift, path[at] = shifts[number], there
        start = _extend(ours, theirs, at, -1, shift, gains, path, steps, rows)
        last = _extend(ours, theirs, at, 1, shift, gains, path, steps, rows)
        offsets[count + 1] = offsets[count] + last + 1 - start
        if offsets[count + 1] > len(paths):
            paths = np.concatenate((paths, paths))
        for k in range(start, last + 1):
            paths[offsets[count] + k - start] = path[k]
        spans[count, 0], spans[count, 1], used[count] = start, last + 1, shift
        alive[living], living, count = count, living + 1, count + 1
    return spans[:count], used[:count], paths[: offsets[count]]


@kernel
def trim(
    ours: Floats,
    theirs: Floats,
    start: int,
    path: Indices,
    shift: float,
    gains: Gains,
    standard: Standard,
) -> tuple[int, int, float, float]:
    """The best part of a path, its gain, and the reward that it was chosen with."""
    gaps, voiced, plain = np.empty(len(path)), np.empty(len(path)), np.empty(len(path))
    for k, there in enumerate(path):
        gaps[k] = min(abs(ours[0, start + k] + shift - theirs[0, there]), gains.most)
        voiced[k] = min(ours[1, start + k], theirs[1, there])
        is_warp = k > 0 and there != path[k - 1] + 1
        plain[k] = voiced[k] * (gains.reward - gaps[k]) - gains.warp * is_warp
    counts, median = np.zeros(int(gains.most) + 1, np.int64), 0
    for gap in gaps:
        counts[int(gap + 0.5)] += 1
    while counts[median] <= len(path) // 2:
        median += 1
        counts[median] += counts[median - 1]
    reward = min(standard.slack * median + standard.least_reward, gains.reward)
    leeway = standard.leeway * (1 - reward / gains.reward) * (plain.sum() >= standard.sure)
    best, total, opened, first, after = 0.0, 0.0, 0, 0, 0
    for k in range(len(path)):
        excused = min(gaps[k], leeway * abs(ours[2, start + k]))
        total += plain[k] + voiced[k] * (excused + reward - gains.reward)
        if total < 0:
            total, opened = 0.0, k + 1
        elif total > best:
            best, first, after = total, opened, k + 1
    return first, after, plain[first:after].sum(), reward


@loop
def _extend(
    ours: Floats,
    theirs: Floats,
    first: int,
    way: int,
    shift: float,
    gains: Gains,
    path: Indices,
    steps: NDArray[np.int8],
    rows: Floats,
) -> int:
    """Fill `path` from `first` on, in one direction. Returns its last sample.

    Until the way back, `path` holds the middle of each row's band.
    """
    for cell in range(_BAND):
        rows[first % 2, cell] = 0 if cell == _REACH else -np.inf
    best, best_row, best_cell, leader, row = 0.0, first, _REACH, _REACH, first + way
    while 0 <= row < ours.shape[1]:
        before, now, moved = rows[(row + 1) % 2], rows[row % 2], leader - _REACH + 1
        path[row], top = path[row - way] + way * moved, -np.inf
        for cell in range(_BAND):
            there, total = path[row] + way * (cell - _REACH), -np.inf
            if 0 <= there < theirs.shape[1]:
                for advance in (1, 0, 2):
                    if 0 <= cell + moved - advance < _BAND:
                        own = before[cell + moved - advance] - gains.warp * (advance != 1)
                        if own > total:
                            total, steps[row, cell] = own, advance
                gap = min(abs(ours[0, row] + shift - theirs[0, there]), gains.most)
                total += min(ours[1, row], theirs[1, there]) * (gains.reward - gap)
                total -= gains.voicing * abs(ours[1, row] - theirs[1, there])
            now[cell] = total
            if total > top:
                top, leader = total, cell
        if top < best - gains.drop:
            break
        if top > best:
            best, best_row, best_cell = top, row, leader
        row += way
    there = path[best_row] + way * (best_cell - _REACH)
    for row in range(best_row, first, -way):
        advance = steps[row, way * (there - path[row]) + _REACH]
        path[row], there = there, there - way * advance
    return best_row
