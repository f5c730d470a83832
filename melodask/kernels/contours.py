"""This module makes a smooth contour from a pitch track, and a track from a smooth contour."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.lanes import WIDTH, at_most, load, lowest_bit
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
) -> tuple[Floats, int, Indices]:
    """This function averages a contour that starts and ends voiced, `step_samples` at a time.

    Straight lines cross its gaps. One longer than `breath` is silence, and keeps only `margin`
    samples at each end. The results are the means, the number of samples kept, and the silences.
    """
    pitch = np.empty(len(cents), np.float32)
    silences = np.empty((len(cents) // (breath + 1) + 1, 3), np.int64)
    count, silence_count = _bridge(cents, breath, margin, pitch, silences)
    size = (count + delay + step_samples - 1) // step_samples
    means = np.empty(size, np.float32)
    if step_samples == 4:  # With a constant step, the compiler makes vectors of the usual cases.
        _fill_means(pitch[4 - delay :], 4, means[1 : size - 1])
    elif step_samples == 8:
        _fill_means(pitch[8 - delay :], 8, means[1 : size - 1])
    else:
        _fill_means(pitch[step_samples - delay :], step_samples, means[1 : size - 1])
    for end in (0, size - 1):
        first, after = max(end * step_samples - delay, 0), (end + 1) * step_samples - delay
        _fill_means(pitch[first:], min(after, count) - first, means[end : end + 1])
    return means, count, silences[:silence_count].copy()


@step
def _fill_means(pitch: Floats, step_samples: int, means: Floats) -> None:
    for sample in range(len(means)):
        rest = np.float32(0)
        for k in range(1, step_samples):
            rest += pitch[np.uint64(sample * step_samples + k)]
        means[sample] = (pitch[np.uint64(sample * step_samples)] + rest) / np.float32(step_samples)


@loop
def _bridge(
    cents: Floats, breath: int, margin: int, pitch: Floats, silences: Indices
) -> tuple[int, int]:
    """This function fills in the samples that are kept, and counts them and the silences.

    A silence is its start and its end among those samples, and the number that are cut from it.
    """
    count = silence_count = at = 0
    while True:
        end = _run_end(cents, at, 0)
        kept, run = pitch[count:], cents[at:end]
        for k in range(len(run)):
            kept[k] = run[k]
        count += len(run)
        at = _run_end(cents, end, (1 << WIDTH) - 1)
        if at == len(cents):
            return count, silence_count
        gap, before, kept = at - end, cents[end - 1], pitch[count:]
        slope = np.float64(cents[at] - before) / (gap + 1)
        cut = max(gap - 2 * margin, 0) if gap > breath else 0
        for k in range(gap - cut):
            kept[k] = before + slope * (k + 1 + cut * (k >= margin))
        silences[silence_count, 0], silences[silence_count, 1] = count, count + gap - cut
        silences[silence_count, 2] = cut
        count, silence_count = count + gap - cut, silence_count + (gap > breath)


@step
def _run_end(cents: Floats, at: int, silent_lanes: int) -> int:
    """This function returns where a voiced run ends, or with all lanes silent, where a gap does."""
    while at + WIDTH <= len(cents):
        changes = at_most(load(cents, at), load(cents, at)) ^ silent_lanes ^ (1 << WIDTH) - 1
        if changes:
            return int(at + lowest_bit(changes))
        at += WIDTH
    while at < len(cents) and np.isnan(cents[at]) == (silent_lanes != 0):
        at += 1
    return at


@kernel
def place_samples(
    samples: Indices, count: int, silences: Indices, step_samples: int, delay: int, margin: int
) -> tuple[NDArray[np.int32], Floats]:
    """This function returns the edges and voiced shares of some of `coarsen`'s means, in order."""
    edges, voiced = np.empty((2, len(samples)), np.int32), np.ones(len(samples), np.float32)
    passed = shift = 0
    for k in range(len(samples)):
        first = max(samples[k] * step_samples - delay, 0)
        after = min((samples[k] + 1) * step_samples - delay, count)
        while passed < len(silences) and silences[np.uint64(passed), 1] <= first:
            passed, shift = passed + 1, shift + silences[passed, 2]
        start, end, sung, number = first + shift, after + shift, after - first, passed
        while number < len(silences) and silences[np.uint64(number), 0] < after:
            begin, until, cut = silences[number, 0], silences[number, 1], silences[number, 2]
            start, end = (
                start + cut * (begin + margin <= first),
                end + cut * (begin + margin < after),
            )
            sung, number = sung - (min(until, after) - max(begin, first)), number + 1
            voiced[k] = np.float32(sung) / np.float32(after - first)
        edges[0, k], edges[1, k] = start, end
    return edges, voiced


@kernel
def track_values(
    pitch: Floats, samples: Indices, voiced: Floats, most_slope: float, weights: tuple[float, float]
) -> Floats:
    """This function returns some samples' padded channels, given the weights of the last two."""
    values, most = np.empty((CHANNELS, len(samples) + WIDTH), np.float32), np.float32(most_slope)
    for k in range(len(samples)):
        before, after = max(samples[k] - 1, 0), min(samples[k] + 1, len(pitch) - 1)
        rise = pitch[np.uint64(after)] - pitch[np.uint64(before)]
        slope = rise * np.float32(0.5 if after - before == 2 else 1)
        values[0, k] = pitch[np.uint64(samples[k])]
        values[1, k] = np.float32(weights[0]) * min(max(slope, -most), most)
        values[2, k] = np.float32(weights[1]) * voiced[k]
    for channel in range(CHANNELS):
        for k in range(len(samples), values.shape[1]):
            values[channel, k] = values[channel, len(samples) - 1]
    return values
