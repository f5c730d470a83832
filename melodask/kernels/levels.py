"""Pitch as 16-bit levels, for a lower bound at twice the width of float32.

Clipping and saturation only shrink a difference, and squares round down. Rounding to levels can
widen each difference by one, which `level_limit` allows for.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, loop, step

_CENTRE_CENTS = 600
_LARGEST_LEVEL, _LARGEST_COST = 2**15 - 1, 2**16 - 1
_LARGEST_RMS_CENTS = 512  # costs saturate here; beyond it nothing is pruned
_FINEST_LEVELS_A_CENT = 13.5  # spans four octaves


def levels_a_cent(window: int) -> float:
    return min(2**16 / (_LARGEST_RMS_CENTS * float(np.sqrt(window))), _FINEST_LEVELS_A_CENT)


@loop
def fill_levels(cents: Floats, scale: float, levels: NDArray[np.int16]) -> None:
    for k in range(len(cents)):
        level = np.rint((np.float64(cents[k]) - _CENTRE_CENTS) * scale)
        levels[k] = np.int16(min(max(level, -_LARGEST_LEVEL), _LARGEST_LEVEL))


@step
def level_limit(limit: float, scale: float, window: int) -> np.uint16:
    """The most that a path within `limit` can cost in levels. It has under 2 * window cells."""
    norm = np.sqrt(limit) * scale * 1.001 + np.sqrt(2 * window)
    return np.uint16(min(norm * norm / 2**16, _LARGEST_COST))
