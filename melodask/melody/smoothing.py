"""This module makes the *smooth contour*: a whole recording at 100 Hz, with NaN in silence.

It follows Gulati, Serrà and Serra (2015), section 2.1. Pitch is in cents, and sample k stands for
the time from k / 100 s.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.melody.contour import Contour

RATE_HZ = 100
_WINDOW_SAMPLES, _GAUSSIAN_SAMPLES = 5, 1  # 50 ms, and a standard deviation of 10 ms
_GAUSSIAN = np.exp(
    -0.5 * (np.arange(_WINDOW_SAMPLES) - _WINDOW_SAMPLES // 2) ** 2 / _GAUSSIAN_SAMPLES**2
)
GAUSSIAN_WEIGHTS = (_GAUSSIAN / _GAUSSIAN.sum())[_WINDOW_SAMPLES // 2 :]  # from the middle outwards

Cents = NDArray[np.float32]
Positions = NDArray[np.int64]


def smooth(contour: Contour, seconds: float) -> Cents:
    """This function passes a contour at `RATE_HZ` through a median filter and a Gaussian one.

    Silence is not smeared.

    >>> smooth(Contour(np.array([200.0, 200, 1400, 200, 200]), np.arange(1, 6)), 0.06)
    array([ nan, 200., 200., 200., 200., 200.,  nan], dtype=float32)
    """
    from scipy import ndimage  # slow to import, and most jobs never get here

    cents = np.full(int(seconds * RATE_HZ + 0.5) + 1, np.nan, np.float32)
    if len(contour.cents):
        # Each voiced run gets margins of its own end values, which keep the others out.
        starts_run = np.diff(contour.frames, prepend=-2) > 1
        copies = 1 + _WINDOW_SAMPLES * (starts_run.astype(np.int64) + np.roll(starts_run, -1))
        padded = ndimage.median_filter(np.float32(contour.cents).repeat(copies), _WINDOW_SAMPLES)
        padded = ndimage.gaussian_filter1d(padded, _GAUSSIAN_SAMPLES, radius=_WINDOW_SAMPLES // 2)
        cents[contour.frames] = padded[np.cumsum(copies) - copies + _WINDOW_SAMPLES * starts_run]
    return cents


def gaussian_weights(deviation: float, deviations: float = 4) -> NDArray[np.float64]:
    """This function returns a Gaussian filter of that reach, from its edge to its middle."""
    reach = int(deviations * deviation + 0.5)
    weights = np.exp(-0.5 / deviation**2 * np.arange(-reach, reach + 1) ** 2)
    return np.asarray(weights / weights.sum())[: reach + 1]


def blur_octave(counts: NDArray[np.float64], deviation: float) -> NDArray[np.float64]:
    """This function passes histograms of an octave through a Gaussian filter that wraps around.

    SciPy gives the same, but a job needs it for nothing else until it cuts phrases.
    """
    weights = gaussian_weights(deviation)
    reach, bins = len(weights) - 1, counts.shape[-1]
    wrapped = counts[..., np.arange(-reach, bins + reach) % bins]
    blurred: NDArray[np.float64] = counts * weights[reach]
    for k in range(reach):
        below, above = (wrapped[..., first : first + bins] for first in (k, 2 * reach - k))
        blurred += (below + above) * weights[k]
    return blurred


def sliding_extremes(values: Cents, samples: int, choose: np.ufunc) -> Cents:
    """This function returns the `np.minimum` or `np.maximum` of so many samples around each.

    >>> sliding_extremes(np.float32([1, 5, 2, 2, 2, 3]), 3, np.maximum)
    array([5., 5., 5., 2., 3., 3.], dtype=float32)
    """
    margins = values[:1].repeat(samples // 2), values[-1:].repeat((samples - 1) // 2)
    extremes, covered = np.concatenate([margins[0], values, margins[1]]), 1
    while covered < samples:
        shift = min(covered, samples - covered)
        extremes, covered = choose(extremes[:-shift], extremes[shift:]), covered + shift
    return extremes


def pitch_bounds(cents: Cents, samples: int) -> tuple[Cents, Cents]:
    """This function returns the lowest and highest pitch around each sample; silence is beyond."""
    is_silent = np.isnan(cents)
    lows = sliding_extremes(np.where(is_silent, -np.inf, cents), samples, np.minimum)
    return lows, sliding_extremes(np.where(is_silent, np.inf, cents), samples, np.maximum)


def runs_of(values: NDArray[np.generic]) -> tuple[Positions, Positions]:
    """This function returns the starts and ends of the runs of equal values.

    >>> runs_of(np.array([7, 7, 0, 7]))
    (array([0, 2, 3]), array([2, 3, 4]))
    """
    changes = np.flatnonzero(values[1:] != values[:-1]) + 1
    edges = np.concatenate([[0], changes, [len(values)]]) if len(values) else changes
    return edges[:-1], edges[1:]


def spans_of(flags: NDArray[np.bool_]) -> tuple[Positions, Positions]:
    """This function returns the starts and ends of the runs that are true."""
    starts, ends = runs_of(flags)
    return starts[flags[starts]], ends[flags[starts]]


def bridge_gaps(cents: Cents, longest: float = np.inf) -> Cents:
    """This function draws straight lines across the gaps of up to `longest` samples.

    A gap at either end of the contour stays.
    """
    starts, ends = spans_of(np.isnan(cents))
    is_bridged = (ends - starts <= longest) & (starts > 0) & (ends < len(cents))
    starts, lengths = starts[is_bridged], (ends - starts)[is_bridged]
    steps = np.arange(lengths.sum()) - (np.cumsum(lengths) - lengths).repeat(lengths)
    slopes = (cents[starts + lengths] - cents[starts - 1]) / (lengths + 1)
    filled = cents.copy()
    rises = slopes.repeat(lengths) * (steps + 1)
    filled[starts.repeat(lengths) + steps] = cents[starts - 1].repeat(lengths) + rises
    return filled


def voiced_part(cents: Cents) -> slice:
    """This function returns the slice from the first voiced sample to the last, or an empty one."""
    is_silent = np.isnan(cents)
    if is_silent.all():
        return slice(0, 0)
    return slice(int(is_silent.argmin()), len(cents) - int(is_silent[::-1].argmin()))
