"""Which differences between methods are more than chance."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Numbers = NDArray[np.float64]


def holm(p_values: Numbers) -> Numbers:
    """Holm's step-down adjustment.

    >>> holm(np.array([0.04, 0.01, 0.03]))
    array([0.06, 0.03, 0.06])
    """
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def wilcoxon(ours: Numbers, theirs: Numbers) -> float:
    return float(stats.wilcoxon(ours, theirs).pvalue) if (ours != theirs).any() else 1.0


def mann_whitney(ours: Numbers, theirs: Numbers) -> float:
    return float(stats.mannwhitneyu(ours, theirs).pvalue) if np.ptp([*ours, *theirs]) else 1.0


def between_all(scores: Sequence[Numbers], test: Callable[[Numbers, Numbers], float]) -> Numbers:
    """The adjusted p-value of each pair of methods, as a square with NaN on its diagonal."""
    pairs = list(itertools.combinations(range(len(scores)), 2))
    square = np.full((len(scores), len(scores)), np.nan)
    adjusted = holm(np.array([test(scores[one], scores[other]) for one, other in pairs]))
    for (one, other), p_value in zip(pairs, adjusted, strict=True):
        square[one, other] = square[other, one] = p_value
    return square


def against_best(scores: Sequence[Numbers], test: Callable[[Numbers, Numbers], float]) -> Numbers:
    """The adjusted p-value of each method against the one with the best mean, which gets NaN."""
    best = int(np.argmax([own.mean() for own in scores]))
    others = [test(own, scores[best]) for row, own in enumerate(scores) if row != best]
    return np.insert(holm(np.array(others)), best, np.nan)
