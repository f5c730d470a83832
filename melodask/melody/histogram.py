"""This module counts how long a melody stays at each pitch, over its whole range."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.melody.profiles import BIN_CENTS, Floats, steady_pitch
from melodask.melody.smoothing import RATE_HZ, Cents

_OUTLYING_PERCENT, _MARGIN_CENTS = 0.3, 200
_WIDEST_CENTS = (-2400, 3600)


class PitchHistogram(NamedTuple):
    """A histogram has the seconds at each pitch. It keeps octaves apart, to show a wrong one."""

    cents: Floats  # the middle of each bin
    seconds: Floats
    steady_seconds: Floats  # of those, where the pitch is held
    median_cents: float | None  # None for silence


def pitch_range(cents: Cents) -> tuple[int, int]:
    """This function returns a range that has the middle octave, and all but a tracker's slips.

    >>> pitch_range(np.array([-510, np.nan, 300], np.float32).repeat(100))
    (-750, 1250)
    """
    sung = cents[~np.isnan(cents)]
    ends = (_OUTLYING_PERCENT, 100 - _OUTLYING_PERCENT)
    low, high = np.percentile(sung, ends) if len(sung) else (0, 0)
    low, high = np.clip([low - _MARGIN_CENTS, high + _MARGIN_CENTS], *_WIDEST_CENTS)
    # It ends between two semitones, so that no svara's name is cut.
    return 100 * min(round(low / 100), 0) - 50, 100 * max(round(high / 100), 12) + 50


def pitch_histogram(cents: Cents) -> PitchHistogram:
    """This function returns the histogram of a smooth contour, over its `pitch_range`."""
    low, high = pitch_range(cents)
    middles = np.arange(low, high + 1, BIN_CENTS, dtype=np.float64)
    edges = np.append(middles, high + BIN_CENTS) - BIN_CENTS / 2
    sung = cents[~np.isnan(cents)]
    seconds, steady = (
        np.histogram(part, edges)[0] / RATE_HZ for part in (sung, steady_pitch(cents))
    )
    return PitchHistogram(middles, seconds, steady, float(np.median(sung)) if len(sung) else None)
