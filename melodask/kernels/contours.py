"""This module makes a smooth contour from a pitch track, and a track from a smooth contour.

A run's first search does both for every recording.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.lanes import WIDTH
from melodask.kernels.options import Doubles, Floats, Indices, kernel, loop, step
from melodask.kernels.subsequence import CHANNELS

_MARGIN = 4  # samples that the two filters together reach on each side


@kernel
def nearest_pitches(
    seconds: Doubles, hertz: Doubles, rate_hz: float, hop_seconds: float, floor_hz: float
) -> tuple[Indices, Doubles]:
    """This function returns the frames that have a sung pitch within a hop, and those pitches."""
    size = int(seconds[-1] * rate_hz + 0.5) + 1
    frames, pitches = np.empty(size, np.int64), np.empty(size, np.float64)
    count = nearest = 0
    for frame in range(size):
        time = frame / rate_hz
        while nearest + 1 < len(seconds) and (seconds[nearest + 1] + seconds[nearest]) / 2 < time:
            nearest += 1
        frames[count], pitches[count] = frame, hertz[nearest]
        count += (hertz[nearest] > floor_hz) & (abs(seconds[nearest] - time) <= hop_seconds)
    return frames[:count], pitches[:count]


@kernel
def filter_runs(cents: Floats, frames: Indices, size: int, weights: Doubles) -> Floats:
    """This function passes each voiced run through a median of five and a symmetric filter of five.

    `weights` go from the filter's middle outwards. The result has `size` frames, NaN in silence.
    """
    result = np.full(size, np.nan, np.float32)
    padded = np.empty(len(cents) + 2 * _MARGIN, np.float32)
    medians, first = np.empty_like(padded), 0
    for after in range(1, len(cents) + 1):
        if after == len(cents) or frames[after] - frames[after - 1] > 1:
            run = result[frames[first] : frames[first] + after - first]
            _filter_run(cents[first:after], weights, padded, medians, run)
            first = after
    return result


@loop
def _filter_run(
    cents: Floats, weights: Doubles, padded: Floats, medians: Floats, out: Floats
) -> None:
    for at in range(_MARGIN):
        padded[at], padded[_MARGIN + len(cents) + at] = cents[0], cents[-1]
    for at in range(len(cents)):
        padded[_MARGIN + at] = cents[at]
    for at in range(len(cents) + _MARGIN):
        a, b, c, d, e = padded[at], padded[at + 1], padded[at + 2], padded[at + 3], padded[at + 4]
        # Neither the least nor the greatest of four can be the median of five.
        low, high = max(min(a, b), min(c, d)), min(max(a, b), max(c, d))
        medians[at] = max(min(low, high), min(max(low, high), e))
    middle, inner, outer = weights[0], weights[1], weights[2]
    for at in range(len(cents)):
        total = medians[at + 2] * middle + (np.float64(medians[at]) + medians[at + 4]) * outer
        out[at] = total + (np.float64(medians[at + 1]) + medians[at + 3]) * inner


@kernel
def coarsen(
    cents: Floats, step_samples: int, delay: int, breath: int, margin: int
) -> tuple[Floats, NDArray[np.int32], Floats]:
    """This function averages a contour that starts and ends voiced, `step_samples` at a time.

    Straight lines cross its gaps. One longer than `breath` is silence, and keeps only `margin`
    samples at each end. The results are a track's values, with only pitch filled in, its edges,
    and its voiced shares.
    """
    pitch, kept = np.empty(len(cents), np.float32), np.empty(len(cents), np.int32)
    is_voiced = np.ones(len(cents), np.uint8)
    count = _bridge(cents, breath, margin, pitch, kept, is_voiced)
    size = (count + delay + step_samples - 1) // step_samples
    values, edges = np.empty((CHANNELS, size + WIDTH), np.float32), np.empty((2, size), np.int32)
    voiced = np.empty(size, np.float32)
    for sample in range(size):
        first = np.uint64(max(sample * step_samples - delay, 0))
        after = np.uint64(min((sample + 1) * step_samples - delay, count))
        rest, sung = np.float32(0), np.float32(is_voiced[first])
        for at in range(first + np.uint64(1), after):
            rest, sung = rest + pitch[at], sung + np.float32(is_voiced[at])
        values[0, sample] = (pitch[first] + rest) / np.float32(after - first)
        voiced[sample] = sung / np.float32(after - first)
        edges[0, sample], edges[1, sample] = kept[first], kept[after - np.uint64(1)] + 1
    return values, edges, voiced


@step
def _bridge(
    cents: Floats,
    breath: int,
    margin: int,
    pitch: Floats,
    kept: NDArray[np.int32],
    is_voiced: NDArray[np.uint8],
) -> int:
    """This function fills in the samples that are kept, and returns their number."""
    count, gap = np.uint64(0), 0
    for at in range(len(cents)):
        if np.isnan(cents[at]):
            gap += 1
            continue
        if gap:
            before = cents[at - gap - 1]
            slope = np.float64(cents[at] - before) / (gap + 1)
            for k in range(gap):
                if gap <= breath or k < margin or k >= gap - margin:
                    pitch[count], kept[count] = before + slope * (k + 1), at - gap + k
                    is_voiced[count] = gap <= breath
                    count += np.uint64(1)
            gap = 0
        pitch[count], kept[count] = cents[at], at
        count += np.uint64(1)
    return int(np.int64(count))
