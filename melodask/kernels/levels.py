"""This module rounds pitch to 16-bit integers, for lower bounds in twice the lanes of float32.

A *level* is the unit of those integers: a fraction of a cent that depends on the window's length.

Clipping and saturation only shrink a difference, and squares round down. Rounding to levels can
widen each difference by one, which the limits here allow for.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, loop, step

_CENTRE_CENTS = 600
_LARGEST_LEVEL = 2**15 - 2  # leaves room to widen an interval
_LARGEST_COST = 2**16 - 1
_LARGEST_RMS_CENTS = 512  # costs saturate here; beyond it nothing is pruned
_FINEST_LEVELS_A_CENT = 13.5  # spans four octaves


def levels_per_cent(window: int) -> float:
    """This function returns the number of levels in a cent, for windows of this length."""
    return min(2**16 / (_LARGEST_RMS_CENTS * float(np.sqrt(window))), _FINEST_LEVELS_A_CENT)


@loop
def fill_levels(cents: Floats, scale: float, levels: NDArray[np.int16]) -> None:
    """This function rounds and clips the cents into `levels`. A cent is `scale` levels."""
    for k in range(len(cents)):
        level = np.rint((np.float64(cents[k]) - _CENTRE_CENTS) * scale)
        levels[k] = np.int16(min(max(level, -_LARGEST_LEVEL), _LARGEST_LEVEL))


@step
def squares_limit(limit: float, scale: float, window: int) -> int:
    """This function returns the most that a path within `limit` can cost in squared levels.

    A path has under 2 * window cells.
    """
    norm = np.sqrt(limit) * scale * 1.001 + np.sqrt(2 * window)
    return int(min(norm * norm, 2.0**52))


@step
def short_limit(squares: int) -> np.uint16:
    """This function turns a limit in squared levels into a 16-bit cost."""
    return np.uint16(min(squares >> 16, _LARGEST_COST))
