"""Tracks: a scaled contour with the running summaries that the lower bounds read.

No window is stored. A window is an offset into a track, so that sixteen consecutive windows are
one load. Pitch is in cents.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from melodask.kernels.lanes import WIDTH, load, maximum, minimum, splat, store
from melodask.kernels.levels import fill_levels, levels_a_cent
from melodask.kernels.options import Floats, Indices, kernel, loop

SEGMENTS = 6  # the bound on means cuts a window, less its two ends, into this many equal parts
_LINE_BYTES = 64


class Shape(NamedTuple):
    """The sizes of a comparison, in samples."""

    window: int
    band: int
    segment: int
    tube: int  # windows in a tube; few enough that the first's and the last's bands leave no gap
    levels_a_cent: float


def shape_of(window: int, band: int) -> Shape:
    segment = (window - 2) // SEGMENTS
    # A wider tube serves more windows, but bounds them less tightly unless the band is wide too.
    tube = min(WIDTH if band >= WIDTH else WIDTH // 2, 2 * band + 2)
    return Shape(window, band, segment, tube, levels_a_cent(window))


class Enveloped(NamedTuple):
    """Values, and limits between which all values within the band lie."""

    values: NDArray[Any]
    lower: NDArray[Any]
    upper: NDArray[Any]


class Track(NamedTuple):
    """Samples, and their means over the segment that starts at each offset."""

    samples: Enveloped
    means: Enveloped
    levels: Enveloped  # the samples as int16
    peak: float  # the largest magnitude, which sets the size of rounding errors


class Windows(NamedTuple):
    """The windows of a track to be searched, in groups of up to sixteen consecutive offsets."""

    group_offsets: Indices
    group_masks: Indices  # bit i is set if a window starts at the group's offset + i
    before: Indices  # windows before[k] up to before[k + 1] start at offset k


def aligned_zeros(*shape: int, dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """An array that starts on a cache line, so that none of its whole vectors straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + _LINE_BYTES, dtype)
    skip = -spare.ctypes.data % _LINE_BYTES // spare.itemsize
    return spare[skip : skip + size].reshape(shape)


@kernel
def interpolate(
    cents: NDArray[np.float64], indices: Indices, numerator: int, denominator: int
) -> Floats:
    """Read `cents` at indices * numerator / denominator, by four-point Lagrange interpolation."""
    out = np.empty(len(indices), np.float32)
    last = len(cents) - 1
    for k in range(len(indices)):
        whole, part = divmod(indices[k] * numerator, denominator)
        u = part / denominator
        a, b = cents[max(whole - 1, 0)], cents[whole]
        c, d = cents[min(whole + 1, last)], cents[min(whole + 2, last)]
        outer = -a * u * (u - 1) * (u - 2) + d * (u + 1) * u * (u - 1)
        inner = b * (u + 1) * (u - 1) * (u - 2) - c * (u + 1) * u * (u - 2)
        out[k] = outer / 6 + inner / 2
    return out


def make_track(values: Floats, shape: Shape) -> Track:
    """Summarise `values`. No window may start in the first `shape.band` of them."""
    count = len(values)
    padded = count + shape.window + shape.band + 4 * WIDTH
    arrays = aligned_zeros(6, padded - padded % WIDTH)
    samples, means = Enveloped(*arrays[:3]), Enveloped(*arrays[3:])
    samples.values[:count] = values
    fill_envelope(samples, count, shape.band)
    for source, target in zip(samples, means, strict=True):
        fill_means(source, count, shape.segment, target)
    levels = Enveloped(*np.empty((3, len(samples.values)), np.int16))
    for source, target in zip(samples, levels, strict=True):
        fill_levels(source, shape.levels_a_cent, target)
    return Track(samples, means, levels, float(np.abs(values).max(initial=0)))


@loop
def fill_envelope(samples: Enveloped, count: int, band: int) -> None:
    for at in range(band, count, WIDTH):
        low = high = load(samples.values, at - band)
        for other in range(at - band + 1, at + band + 1):
            values = load(samples.values, other)
            low, high = minimum(low, values), maximum(high, values)
        store(samples.lower, at, low)
        store(samples.upper, at, high)


@loop
def fill_means(source: Floats, count: int, size: int, target: Floats) -> None:
    for at in range(0, count, WIDTH):
        sums = splat(0)
        for other in range(at, at + size):
            sums = sums + load(source, other)
        store(target, at, sums * splat(1 / size))


@kernel
def group_windows(offsets: Indices) -> Windows:
    """Group ascending offsets. Two windows may share one."""
    starts, masks = np.empty(len(offsets), np.int64), np.zeros(len(offsets), np.int64)
    before = np.empty(offsets[-1] + 2, np.int64)
    count = filled = 0
    for window, offset in enumerate(offsets):
        if count == 0 or offset >= starts[count - 1] + WIDTH:
            starts[count] = offset
            count += 1
        masks[count - 1] |= 1 << (offset - starts[count - 1])
        while filled <= offset:
            before[filled] = window
            filled += 1
    before[filled] = len(offsets)
    return Windows(starts[:count], masks[:count], before)
