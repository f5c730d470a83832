"""Tracks: the contour at each scaling, and the runs of windows in them.

No window is stored: it is an offset into a track. Neighbouring windows are nearly the same, so
they are compared together, as a *tube*. Its bounds hold for each of its windows.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from melodask.kernels.lanes import SHORT_WIDTH
from melodask.kernels.levels import levels_a_cent
from melodask.kernels.options import Floats, Indices, kernel, loop, step

Contour = NDArray[np.float64]
Levels = NDArray[np.int16]

_SEGMENTS = 11  # the bound on means cuts a window, less its two ends, into about this many parts
_WIDEST_TUBE = 32  # its members fit a 32-bit mask
_LINE_BYTES = 64


class Shape(NamedTuple):
    """The sizes of a comparison, in samples."""

    window: int
    band: int
    tube: int  # the offsets that a tube spans
    narrow_tube: int  # and each of the parts that it is cut into
    segment: int
    row_segments: int
    column_segments: int
    width: int  # the window, in whole vectors of levels
    levels_a_cent: float


def shape_of(window: int, band: int) -> Shape:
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
        levels_a_cent=levels_a_cent(window),
    )


def whole_vectors(count: int) -> int:
    return count + -count % SHORT_WIDTH


class Tracks(NamedTuple):
    """A row of each array for each scaling."""

    cents: Floats
    levels: Levels
    before: NDArray[np.uint32]  # windows before[k] up to before[k + 1] start at offset k
    tube_offsets: Indices
    tube_members: Indices  # bit i is set if a window starts at the tube's offset + i
    tube_counts: Indices


def make_tracks(scalings: int, samples: int, windows: int, shape: Shape) -> Tracks:
    """Empty ones, with room to read whole vectors beyond the last window."""
    size = scalings, whole_vectors(samples + shape.tube + 2 * SHORT_WIDTH)
    tubes = np.zeros((2, scalings, whole_vectors(windows)), np.int64)
    return Tracks(
        np.zeros(size, np.float32),
        np.zeros(size, np.int16),
        np.zeros(size, np.uint32),
        tubes[0],
        tubes[1],
        np.zeros(scalings, np.int64),
    )


def aligned_zeros(*shape: int, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """An array that starts on a cache line, so that none of its whole vectors straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + _LINE_BYTES, dtype)
    skip = -spare.ctypes.data % _LINE_BYTES // spare.itemsize
    return spare[skip : skip + size].reshape(shape)


@kernel
def interpolate(cents: Contour, indices: Indices, numerator: int, denominator: int) -> Floats:
    """Read `cents` at indices * numerator / denominator."""
    out = np.empty(len(indices), np.float32)
    for k in range(len(indices)):
        out[k] = _between(cents, indices[k] * numerator, denominator)
    return out


@kernel
def read_windows(
    cents: Contour, starts: Indices, window: int, numerator: int, denominator: int
) -> Floats:
    """`interpolate` from each start on. What a window shares with the one before is copied."""
    out = np.empty((len(starts), window), np.float32)
    for row in range(len(starts)):
        shift = starts[row] - starts[row - 1]
        shared = window - shift if row and 0 <= shift < window else 0
        ours, earlier = out[row], out[row - 1, window - shared :]
        for k in range(shared):
            ours[k] = earlier[k]
        for k in range(shared, window):
            ours[k] = _between(cents, (starts[row] + k) * numerator, denominator)
    return out


@step
def _between(cents: Contour, numerator: int, denominator: int) -> float:
    """Four-point Lagrange interpolation. The ends repeat."""
    (whole, part), last = divmod(numerator, denominator), len(cents) - 1
    u = part / denominator
    a, b = cents[max(whole - 1, 0)], cents[whole]
    c, d = cents[min(whole + 1, last)], cents[min(whole + 2, last)]
    outer = -a * u * (u - 1) * (u - 2) + d * (u + 1) * u * (u - 1)
    inner = b * (u + 1) * (u - 1) * (u - 2) - c * (u + 1) * u * (u - 2)
    return float(outer / 6 + inner / 2)


@loop
def cut_tubes(offsets: Indices, span: int, tracks: Tracks, track: int) -> None:
    """Group the ascending offsets of one track's windows. Two windows may share one."""
    starts, members = tracks.tube_offsets[track], tracks.tube_members[track]
    count = filled = 0
    for window in range(len(offsets)):
        offset = offsets[window]
        if count == 0 or offset >= starts[count - 1] + span:
            starts[count] = offset
            count += 1
        members[count - 1] |= 1 << (offset - starts[count - 1])
        while filled <= offset:
            tracks.before[track, filled] = window
            filled += 1
    for offset in range(filled, tracks.before.shape[1]):
        tracks.before[track, offset] = len(offsets)
    tracks.tube_counts[track] = count
