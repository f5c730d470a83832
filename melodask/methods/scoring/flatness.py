"""This module finds the window and threshold that best tell held notes from movement.

It draws up ROC curves over labelled samples, after Gulati, Serrà, Ishwar and Serra (2014), section
II-A.2b and figure 4. A sample that is labelled non-flat is a positive.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.melody.candidates import movement

WINDOWS_SECONDS = (0.1, 0.2, 0.4, 0.7, 1.0)
_THRESHOLDS_CENTS = np.arange(0, 301)

Flags = NDArray[np.bool_]


def roc_curves(
    contours: Iterable[tuple[NDArray[np.float64], Flags, Flags]], rate_hz: float
) -> pandas.DataFrame | None:
    """This function returns a ROC curve for each window, or None if a kind of sample is missing.

    Each contour is given as its cents, its flat samples and its moving samples.
    """
    counts = np.zeros((len(WINDOWS_SECONDS), 2, len(_THRESHOLDS_CENTS)))
    for cents, *kinds in contours:
        for row, seconds in zip(counts, WINDOWS_SECONDS, strict=True):
            moves = np.minimum(movement(cents, seconds, rate_hz), _THRESHOLDS_CENTS[-1]).astype(int)
            row += [np.bincount(moves[kind], minlength=len(_THRESHOLDS_CENTS)) for kind in kinds]
    if not counts.sum(axis=2).all():
        return None
    reached = counts[..., ::-1].cumsum(axis=2)[..., ::-1] / counts.sum(axis=2, keepdims=True)
    curves = [
        {
            "window_seconds": seconds,
            "threshold_cents": _THRESHOLDS_CENTS,
            "false_positive_rate": false,
            "true_positive_rate": true,
        }
        for seconds, (false, true) in zip(WINDOWS_SECONDS, reached, strict=True)
    ]
    return pandas.concat(map(pandas.DataFrame, curves), ignore_index=True)


def knees(curves: pandas.DataFrame) -> pandas.DataFrame:
    """This function returns each window's point farthest above chance, and its curve's area."""
    rows = []
    for _, curve in curves.groupby("window_seconds"):
        false, true = curve["false_positive_rate"], curve["true_positive_rate"]
        best = curve[true - false == (true - false).max()]
        area = -np.trapezoid([*true, 0], [*false, 0])
        rows.append(best.iloc[[len(best) // 2]].assign(area=area))
    return pandas.concat(rows, ignore_index=True)
