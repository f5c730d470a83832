"""This module finds how finely a contour must be sampled, by the autocorrelation of its pitch.

It follows Gulati, Serrà, Ishwar and Serra (2014), section II-A.1c and figure 3. Stretches are 2 s
of voiced pitch at 225 frames a second, with their mean removed; they start 0.1 s apart.
"""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

FRAME_RATE_HZ, LAGS, ENOUGH_CORRELATION = 225, 31, 0.8
EDGES = np.linspace(-1, 1, 1001)
_FRAMES, _STRIDE, _LONGEST_PAUSE = 450, 22, 112
_STRETCHES_AT_ONCE = 4096

Floats = NDArray[np.float64]


def count_correlations(seconds: Floats, cents: Floats) -> NDArray[np.int64]:
    """This function returns a histogram of the autocorrelations over `EDGES` for each lag.

    `cents` is NaN where unvoiced.
    """
    grid = np.arange(0, seconds[-1], 1 / FRAME_RATE_HZ)
    steps = np.diff(seconds)
    has_gap = steps[np.searchsorted(seconds[1:-1], grid, "right")] > 2 * np.median(steps)
    resampled = np.interp(grid, seconds, cents, left=np.nan)
    frames = np.flatnonzero(~np.isnan(resampled) & ~has_gap)
    counts = np.zeros((LAGS, len(EDGES) - 1), np.int64)
    if len(frames) < _FRAMES:
        return counts
    starts = np.arange(0, len(frames) - _FRAMES + 1, _STRIDE)
    starts = starts[frames[starts + _FRAMES - 1] - frames[starts] < _FRAMES + _LONGEST_PAUSE]
    windows = sliding_window_view(resampled[frames], _FRAMES)
    for first in range(0, len(starts), _STRETCHES_AT_ONCE):
        stretches = windows[starts[first : first + _STRETCHES_AT_ONCE]]
        stretches -= stretches.mean(axis=1, keepdims=True)
        sums = np.fft.irfft(np.abs(np.fft.rfft(stretches, 512)) ** 2)[:, :LAGS]
        sums = sums[sums[:, 0] > 1e-6]
        for lag in range(LAGS):
            counts[lag] += np.histogram(np.clip(sums[:, lag] / sums[:, 0], -1, 1), EDGES)[0]
    return counts


def quartiles(counts: NDArray[np.int64]) -> Floats:
    """This function returns the lower quartile, the median and the upper quartile of each lag."""
    shares = counts.cumsum(axis=1) / counts.sum(axis=1, keepdims=True)
    return np.array([EDGES[1:][np.searchsorted(row, (0.25, 0.5, 0.75))] for row in shares])


def longest_lag(lower_quartile: Floats) -> int:
    """This function returns the last lag at which three stretches in four correlate enough."""
    return max(int(np.append(lower_quartile < ENOUGH_CORRELATION, True).argmax()) - 1, 1)
