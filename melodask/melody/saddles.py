"""Saddle points: where a smooth contour turns.

After Ishwar, Dutta, Bellur and Murthy (2013), section 2, and Gulati, Serrà and Serra (2015),
section 2.6.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.interpolate import PchipInterpolator

from melodask.melody.smoothing import Cents, Positions, bridged, spans_of

_FIT_SAMPLES = 2  # on each side, for the least-squares slope
_NO_SLOPE = 0.01  # cents a sample: less is rounding
_LEAST_SWING_CENTS = 50


def turns(cents: Cents) -> Positions:
    """Where the least-squares slope changes its sign: on a level stretch, in the middle.

    >>> turns(np.float32([0, 1, 2, 3, 4, 3, 2, 1, 0, 1, 2, 3]))
    array([4, 8])
    """
    lags = np.arange(-_FIT_SAMPLES, _FIT_SAMPLES + 1)
    slope = ndimage.correlate1d(bridged(cents), lags / (lags @ lags), mode="nearest")
    moves = np.flatnonzero(np.abs(slope) > _NO_SLOPE)
    changes = np.flatnonzero(np.diff(slope[moves] > 0))
    before, after = moves[changes], moves[changes + 1]
    is_after = np.abs(slope[after]) < np.abs(slope[before])
    places: Positions = (before + after + is_after) // 2
    return places[~np.isnan(cents[places])]


def stationary_points(cents: Cents) -> Positions:
    """The peaks and troughs of swings of half a semitone or more.

    >>> stationary_points(np.float32([0, 100, 90, 110, 0, 10, -20, 200]).repeat(9))
    array([31, 58])
    """
    places = turns(cents)
    if not len(places):
        return places
    sung = cents[~np.isnan(cents)]
    levels, kept = [float(sung[0]), *cents[places].tolist(), float(sung[-1])], [0]
    for at, level in enumerate(levels):
        swing = level - levels[kept[-1]]
        if len(kept) > 1 and swing * (levels[kept[-1]] - levels[kept[-2]]) > 0:
            kept[-1] = at
        elif abs(swing) >= _LEAST_SWING_CENTS:
            kept.append(at)
    return places[[at - 1 for at in kept if 0 < at <= len(places)]]


def hermite_smoothed(cents: Cents) -> Cents:
    """A cubic Hermite curve through the turns and the ends of the voiced runs."""
    starts, ends = spans_of(~np.isnan(cents))
    knots = np.unique(np.concatenate([starts, ends - 1, turns(cents)]))
    curve = cents.copy()
    if len(knots) > 1:
        voiced = np.flatnonzero(~np.isnan(cents))
        curve[voiced] = PchipInterpolator(knots, cents[knots])(voiced)
    return curve


def count_saddles(phrase: Cents) -> int:
    """The maxima and minima that are half a semitone or more from the one before or after.

    >>> count_saddles(np.float32([0, 100, 100, 90, 95, 90, 200, 0]))
    3
    """
    levels = phrase[np.diff(phrase, prepend=np.inf) != 0]
    inner = np.flatnonzero(np.diff(np.diff(levels) > 0)) + 1
    is_wide = np.abs(np.diff(levels[np.concatenate([[0], inner, [-1]])])) >= _LEAST_SWING_CENTS
    return int((is_wide[:-1] | is_wide[1:]).sum())
