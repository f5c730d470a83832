"""This module finds *candidates*: the windows that hold no long pause and are not flat.

It follows Gulati, Serrà, Ishwar and Serra (2014), section II-A.2.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from melodask.melody.contour import Contour
from melodask.melody.geometry import Geometry
from melodask.settings import Settings, exact_fraction

_SAMPLES_AT_ONCE = 16_384  # bounds the memory that standard deviations take


def find_candidates(
    contour: Contour, settings: Settings, sung_before: NDArray[np.int64] | None = None
) -> NDArray[np.int64]:
    """This function returns the positions at which the candidates start, ascending.

    `sung_before` holds the positions from before held svaras were cut, since a cut is no pause.
    """
    rules, rate = settings.candidates, exact_fraction(settings.contour.rate_hz)
    geometry = Geometry.of(settings)
    starts = np.arange(max(len(contour.cents) - geometry.reach + 1, 0))
    if not len(starts):
        return starts
    last = geometry.reach - 1
    positions = np.arange(len(contour.frames)) if sung_before is None else sung_before
    silent_before = contour.frames - positions
    silent_counts = silent_before[starts + last] - silent_before[starts]
    keep = silent_counts <= math.floor(exact_fraction(rules.max_pause_seconds) * rate)
    if rules.drop_flat:
        is_moving = (
            movement(contour.cents, rules.movement_seconds, settings.contour.rate_hz)
            >= rules.movement_cents
        )
        moving_before = np.concatenate([[0], np.cumsum(is_moving)])
        moving_counts = moving_before[starts + geometry.window] - moving_before[starts]
        keep &= moving_counts > math.floor(exact_fraction(rules.moving_share) * geometry.window)
    candidates: NDArray[np.int64] = starts[keep]
    return candidates


def movement(cents: NDArray[np.float64], seconds: float, rate_hz: float) -> NDArray[np.float64]:
    """This function returns the standard deviation of the stretch around each sample."""
    half = max(math.floor(exact_fraction(seconds) * exact_fraction(rate_hz) / 2), 1)
    around = sliding_window_view(np.pad(cents, half, mode="edge"), 2 * half + 1)
    firsts = range(0, len(around), _SAMPLES_AT_ONCE)
    return np.concatenate([around[at : at + _SAMPLES_AT_ONCE].std(axis=1) for at in firsts])
