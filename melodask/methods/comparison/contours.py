"""This module finds the median of contours that are aligned in time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import Cents


def contour_quartiles(
    contours: Sequence[Cents], places: Sequence[NDArray[np.float64]], count: int
) -> Cents:
    """This function returns the lower quartile, the median and the upper one, as three rows.

    `places` puts each sample from 0 to 1, and the result has `count` even steps. It is silent where
    more than half of the contours are.

    >>> contours = np.float32([[0, 0, np.nan], [0, 200, np.nan], [0, 900, 0]])
    >>> contour_quartiles(contours, [np.linspace(0, 1, 3)] * 3, 3)[1]
    array([  0., 200.,  nan], dtype=float32)
    """
    steps = np.linspace(0, 1, count)
    rows = np.array([np.interp(steps, *pair) for pair in zip(places, contours, strict=True)])
    is_sung = 2 * np.isnan(rows).sum(axis=0) <= len(rows)
    quartiles = np.full((3, count), np.nan, np.float32)
    if is_sung.any():
        quartiles[:, is_sung] = np.nanquantile(rows[:, is_sung], [0.25, 0.5, 0.75], axis=0)
    return quartiles
