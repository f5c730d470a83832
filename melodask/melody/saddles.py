"""This module finds *saddle points*: the places where a smooth contour turns.

It follows Ishwar, Dutta, Bellur and Murthy (2013), section 2, and Gulati, Serrà and Serra (2015),
section 2.6.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage
from scipy.interpolate import PchipInterpolator

from melodask.melody.smoothing import Cents, Positions, bridge_gaps, spans_of

_FIT_SAMPLES = 2  # on each side, for the least-squares slope
_NO_SLOPE = 0.01  # cents a sample: less is rounding
_LEAST_SWING_CENTS = 50


def turns(cents: Cents) -> Positions:
    """This function returns the positions where the least-squares slope changes its sign.

    A turn on a flat stretch is put in its middle.

    >>> turns(np.float32([0, 1, 2, 3, 4, 3, 2, 1, 0, 1, 2, 3]))
    array([4, 8])
    """
    lags = np.arange(-_FIT_SAMPLES, _FIT_SAMPLES + 1)
    slope = ndimage.correlate1d(bridge_gaps(cents), lags / (lags @ lags), mode="nearest")
    sloping = np.flatnonzero(np.abs(slope) > _NO_SLOPE)
    changes = np.flatnonzero(np.diff(slope[sloping] > 0))
    before, after = sloping[changes], sloping[changes + 1]
    is_after = np.abs(slope[after]) < np.abs(slope[before])
    positions: Positions = (before + after + is_after) // 2
    return positions[~np.isnan(cents[positions])]


def stationary_points(cents: Cents) -> Positions:
    """This function returns the peaks and troughs of swings of half a semitone or more.

    >>> stationary_points(np.float32([0, 100, 90, 110, 0, 10, -20, 200]).repeat(9))
    array([31, 58])
    """
    positions = turns(cents)
    if not len(positions):
        return positions
    voiced = cents[~np.isnan(cents)]
    pitches, kept = ([float(voiced[0]), *cents[positions].tolist(), float(voiced[-1])], [0])
    for at, pitch in enumerate(pitches):
        swing = pitch - pitches[kept[-1]]
        if len(kept) > 1 and swing * (pitches[kept[-1]] - pitches[kept[-2]]) > 0:
            kept[-1] = at
        elif abs(swing) >= _LEAST_SWING_CENTS:
            kept.append(at)
    return positions[[at - 1 for at in kept if 0 < at <= len(positions)]]


def hermite_curve(cents: Cents) -> Cents:
    """This function returns a cubic Hermite curve through the turns and the voiced runs' ends."""
    starts, ends = spans_of(~np.isnan(cents))
    knots = np.unique(np.concatenate([starts, ends - 1, turns(cents)]))
    curve = cents.copy()
    if len(knots) > 1:
        voiced = np.flatnonzero(~np.isnan(cents))
        curve[voiced] = PchipInterpolator(knots, cents[knots])(voiced)
    return curve


def count_saddles(phrase: Cents) -> int:
    """This function counts the extrema that are half a semitone or more from a neighbouring one.

    >>> count_saddles(np.float32([0, 100, 100, 90, 95, 90, 200, 0]))
    3
    """
    pitches = phrase[np.diff(phrase, prepend=np.inf) != 0]
    extrema = np.flatnonzero(np.diff(np.diff(pitches) > 0)) + 1
    is_wide = np.abs(np.diff(pitches[np.concatenate([[0], extrema, [-1]])])) >= _LEAST_SWING_CENTS
    return int((is_wide[:-1] | is_wide[1:]).sum())
