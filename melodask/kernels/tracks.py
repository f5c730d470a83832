"""This module lays out *tracks*, and groups the windows in them into *tubes*.

A track is a contour resampled at one scaling of tempo. No window is stored: it is an offset into
a track. Neighbouring windows are nearly the same, so they are compared together, as a tube. They
are its *members*, and its bounds hold for each of them.

Bounds read a track in *levels*: 16-bit integers, whose unit is a fraction of a cent that depends on
the window's length. Clipping and saturation only shrink a difference, and squares round down.
Rounding to levels can widen each difference by one, which the limits here allow for.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from melodask.kernels.lanes import SHORT_WIDTH, WIDTH
from melodask.kernels.options import Floats, Indices, kernel, loop, step

Contour = NDArray[np.float64]
Levels = NDArray[np.int16]

_SEGMENTS = 11  # the bound on means cuts a window, less its two ends, into about this many parts
_WIDEST_TUBE = 32  # its members fit a 32-bit mask
_AXES, _BUCKETS = 8, 32
_LINE_BYTES = 64
_CENTRE_CENTS = 600
_LARGEST_LEVEL = 2**15 - 2  # leaves room to widen an interval
LARGEST_COST = 2**16 - 1
_LARGEST_RMS_CENTS = 512  # costs saturate here; beyond it nothing is pruned
_FINEST_LEVELS_A_CENT = 13.5  # spans four octaves


class Shape(NamedTuple):
    """A shape holds the sizes of a comparison, in samples."""

    window: int
    band: int
    tube: int  # the offsets that a tube spans
    narrow_tube: int  # the offsets that each part of a cut tube spans
    segment: int
    row_segments: int
    column_segments: int
    width: int  # the window, in whole vectors of levels
    levels_per_cent: float


def shape_of(window: int, band: int) -> Shape:
    """This function derives all the sizes of a comparison from its window and band."""
    # A wider tube serves more windows, but bounds them less tightly unless the band is wide too.
    tube = min(max(band, window // 16, 2), window // 4, _WIDEST_TUBE)
    segment = max((window - 2) // _SEGMENTS, 2)
    return Shape(
        window=window,
        band=band,
        tube=tube,
        narrow_tube=max(round(tube / 3), 1),
        segment=segment,
        row_segments=(window - 1 - tube) // segment,
        column_segments=(window - 2) // segment,
        width=whole_vectors(window),
        levels_per_cent=levels_per_cent(window),
    )


def whole_vectors(count: int) -> int:
    """This function rounds a count up to whole vectors of 32 lanes."""
    return count + -count % SHORT_WIDTH


class Tracks(NamedTuple):
    """This tuple holds the tracks and their tubes. Each array has a row for each scaling."""

    cents: Floats
    levels: Levels
    windows_before: NDArray[np.uint32]  # for each offset: the windows that start before it
    offsets_before: Indices  # for each window, and after the last: the distinct offsets before it
    tube_offsets: Indices
    tube_members: Indices  # bit i is set if a window starts at the tube's offset + i
    tube_counts: Indices


def make_tracks(scalings: int, samples: int, windows: int, shape: Shape) -> Tracks:
    """This function returns empty tracks, with room to read whole vectors past the last window."""
    size = scalings, whole_vectors(samples + shape.tube + 2 * SHORT_WIDTH)
    tubes = np.zeros((2, scalings, whole_vectors(windows)), np.int64)
    return Tracks(
        np.zeros(size, np.float32),
        np.zeros(size, np.int16),
        np.zeros(size, np.uint32),
        np.zeros((scalings, windows + 1), np.int64),
        tubes[0],
        tubes[1],
        np.zeros(scalings, np.int64),
    )


def aligned_zeros(*shape: int, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """This function returns zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape)
    memory = np.zeros(size + _LINE_BYTES, dtype)
    skip = -memory.ctypes.data % _LINE_BYTES // memory.itemsize
    return memory[skip : skip + size].reshape(shape)


@kernel
def aligned_empty(size: int) -> Floats:
    """This function is for kernels what `aligned_zeros` is for others, with nothing filled in."""
    memory = np.empty(size + WIDTH, np.float32)
    skip = -(np.int64(memory.ctypes.data) // 4) % WIDTH
    return memory[skip : skip + size]


@kernel
def interpolate(cents: Contour, indices: Indices, numerator: int, denominator: int) -> Floats:
    """This function reads `cents` at indices * numerator / denominator."""
    out = np.empty(len(indices), np.float32)
    for k in range(len(indices)):
        out[k] = _interpolate_at(cents, indices[k] * numerator, denominator)
    return out


@kernel
def read_windows(
    cents: Contour, starts: Indices, window: int, numerator: int, denominator: int
) -> Floats:
    """This function interpolates a window from each start on, as `interpolate` does.

    What a window shares with the one before is copied.
    """
    out = np.empty((len(starts), window), np.float32)
    for row in range(len(starts)):
        shift = starts[row] - starts[row - 1]
        shared = window - shift if row and 0 <= shift < window else 0
        current, earlier = out[row], out[row - 1, window - shared :]
        for k in range(shared):
            current[k] = earlier[k]
        for k in range(shared, window):
            current[k] = _interpolate_at(cents, (starts[row] + k) * numerator, denominator)
    return out


@step
def _interpolate_at(cents: Contour, numerator: int, denominator: int) -> float:
    """This function reads `cents` by four-point Lagrange interpolation. The ends repeat."""
    (whole, part), last = divmod(numerator, denominator), len(cents) - 1
    u = part / denominator
    a, b = cents[max(whole - 1, 0)], cents[whole]
    c, d = cents[min(whole + 1, last)], cents[min(whole + 2, last)]
    outer = -a * u * (u - 1) * (u - 2) + d * (u + 1) * u * (u - 1)
    inner = b * (u + 1) * (u - 1) * (u - 2) - c * (u + 1) * u * (u - 2)
    return float(outer / 6 + inner / 2)


@loop
def cut_tubes(offsets: Indices, span: int, tracks: Tracks, track: int) -> None:
    """This function groups the ascending offsets of one track's windows into tubes.

    Two windows may share an offset.
    """
    starts, members = tracks.tube_offsets[track], tracks.tube_members[track]
    before = tracks.offsets_before[track]
    count = filled = 0
    for window in range(len(offsets)):
        offset = offsets[window]
        if count == 0 or offset >= starts[count - 1] + span:
            starts[count] = offset
            count += 1
        members[count - 1] |= 1 << (offset - starts[count - 1])
        before[window + 1] = before[window] + (filled <= offset)
        while filled <= offset:
            tracks.windows_before[track, filled] = window
            filled += 1
    for offset in range(filled, tracks.windows_before.shape[1]):
        tracks.windows_before[track, offset] = len(offsets)
    tracks.tube_counts[track] = count


@kernel
def order_tubes(tracks: Tracks, track: int, shape: Shape) -> None:
    """This function puts one track's tubes in the order of the leaves of a k-d tree.

    A leaf has 32 tubes, and the axes are the pitches of a few segments. The order decides only how
    much a box rules out, so the splits are rough.
    """
    count, size = tracks.tube_counts[track], max((shape.window - shape.tube) // _AXES, 1)
    levels, order = tracks.levels[track], np.empty(count, np.int64)
    totals, points = np.zeros(len(levels) + 1, np.int64), np.empty((_AXES, count), np.int32)
    for at in range(len(levels)):
        totals[at + 1] = totals[at] + levels[at]
    for tube in range(count):
        order[tube] = tube
        for axis in range(_AXES):
            first = tracks.tube_offsets[track, tube] + shape.tube + axis * size
            points[axis, tube] = totals[first + size] - totals[first]
    scratch, span = np.empty(count + _BUCKETS + 1, np.int64), SHORT_WIDTH
    while span < count:
        span *= 2
    while span > SHORT_WIDTH:
        for first in range(0, count, span):
            _sort_on_widest_axis(points, order[first : first + span], scratch)
        span //= 2
    for column in (tracks.tube_offsets[track], tracks.tube_members[track]):
        for place in range(count):
            scratch[place] = column[order[place]]
        for place in range(count):
            column[place] = scratch[place]


@loop
def _sort_on_widest_axis(points: NDArray[np.int32], tubes: Indices, scratch: Indices) -> None:
    """This function sorts the tubes into buckets, on the axis in which a sample varies most."""
    widest, centre, variance = 0, 0.0, -1.0
    sample = tubes[:: len(tubes) // SHORT_WIDTH + 1]
    for axis in range(len(points)):
        total = squares = 0.0
        for tube in sample:
            value = np.float64(points[axis, np.uint64(tube)])
            total, squares = total + value, squares + value * value
        mean = total / len(sample)
        if squares / len(sample) - mean * mean > variance:
            widest, centre, variance = axis, mean, squares / len(sample) - mean * mean
    scale = _BUCKETS / 4 / (np.sqrt(max(variance, 0.0)) + 1)
    starts, keys, values = scratch[: _BUCKETS + 1], scratch[_BUCKETS + 1 :], points[widest]
    for bucket in range(len(starts)):
        starts[bucket] = 0
    for k in range(len(tubes)):
        height = (values[np.uint64(tubes[k])] - centre) * scale + _BUCKETS / 2
        bucket = min(max(int(height), 0), _BUCKETS - 1)
        keys[k] = tubes[k] * _BUCKETS + bucket
        starts[np.uint64(bucket + 1)] += 1
    for bucket in range(_BUCKETS):
        starts[bucket + 1] += starts[bucket]
    for key in keys[: len(tubes)]:
        place = np.uint64(key & _BUCKETS - 1)
        tubes[np.uint64(starts[place])] = key // _BUCKETS
        starts[place] += 1


def levels_per_cent(window: int) -> float:
    """This function returns the number of levels in a cent, for windows of this length."""
    return min(2**16 / (_LARGEST_RMS_CENTS * float(np.sqrt(window))), _FINEST_LEVELS_A_CENT)


@loop
def fill_levels(cents: Floats, scale: float, levels: Levels) -> None:
    """This function rounds and clips the cents into `levels`. A cent is `scale` levels."""
    for k in range(len(cents)):
        level = np.rint((np.float64(cents[k]) - _CENTRE_CENTS) * scale)
        levels[k] = np.int16(min(max(level, -_LARGEST_LEVEL), _LARGEST_LEVEL))


@step
def squares_limit(limit: float, scale: float, window: int) -> int:
    """This function returns the most that a path within `limit` can cost in squared levels.

    A path has under 2 * window cells.
    """
    norm = np.sqrt(limit) * scale * 1.001 + np.sqrt(2 * window)
    return int(min(norm * norm, 2.0**52))


@step
def short_limit(squares: int) -> np.uint16:
    """This function turns a limit in squared levels into a 16-bit cost."""
    return np.uint16(min(squares >> 16, LARGEST_COST))
