"""This module tests which differences between methods are more than chance."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import stats

Numbers = NDArray[np.float64]


def holm(p_values: Numbers) -> Numbers:
    """This function applies Holm's step-down adjustment.

    >>> holm(np.array([0.04, 0.01, 0.03]))
    array([0.06, 0.03, 0.06])
    """
    order, adjusted = np.argsort(p_values, kind="stable"), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def wilcoxon(first: Numbers, second: Numbers) -> float:
    """This function returns the p-value of Wilcoxon's signed-rank test, or 1 for equal scores."""
    return float(stats.wilcoxon(first, second).pvalue) if (first != second).any() else 1.0


def mann_whitney(first: Numbers, second: Numbers) -> float:
    """This function returns the p-value of the Mann-Whitney test, or 1 if all scores are equal."""
    return float(stats.mannwhitneyu(first, second).pvalue) if np.ptp([*first, *second]) else 1.0


def compare_all_pairs(
    scores: Sequence[Numbers], test: Callable[[Numbers, Numbers], float]
) -> Numbers:
    """This function returns each pair's adjusted p-value, as a square with NaN on its diagonal."""
    pairs = list(itertools.combinations(range(len(scores)), 2))
    square = np.full((len(scores), len(scores)), np.nan)
    adjusted = holm(np.array([test(scores[row], scores[column]) for row, column in pairs]))
    for (row, column), p_value in zip(pairs, adjusted, strict=True):
        square[row, column] = square[column, row] = p_value
    return square


def compare_with_best(
    scores: Sequence[Numbers], test: Callable[[Numbers, Numbers], float]
) -> Numbers:
    """This function returns each method's adjusted p-value against the one with the best mean.

    That one gets NaN.
    """
    best = int(np.argmax([values.mean() for values in scores]))
    others = [test(values, scores[best]) for row, values in enumerate(scores) if row != best]
    return np.insert(holm(np.array(others)), best, np.nan)
