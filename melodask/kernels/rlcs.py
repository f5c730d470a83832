"""This module finds the rough longest common subsequence (RLCS) of two sequences of pitches.

It follows Ishwar, Dutta, Bellur and Murthy (2013), section 3.1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices, kernel, loop

_WEIGHT, _COUNT, _ACROSS_REFERENCE, _ACROSS_QUERY = range(4)


class RlcsRules(NamedTuple):
    """The roughness says when two pitches match, and how a subsequence is scored."""

    leeway_cents: float
    most_distance: float = 0.45  # Td: two pitches match if (gap / leeway)³ is less
    least_share: float = 0.8  # rho: of the query, that must be matched
    balance: float = 0.5  # beta: the weight of the density in the reference


@kernel
def rough_matches(
    reference: Floats, windows: Indices, query: Floats, rules: RlcsRules
) -> tuple[Floats, Indices]:
    """This function returns the best score in each (start, end) window, and that match's span."""
    scores, spans = np.zeros(len(windows), np.float32), windows.copy()
    rows = np.empty((2, len(query) + 1, 4), np.float32)
    for k in range(len(windows)):
        first = windows[k, 0]
        scores[k], start, end = _best_cell(reference[first : windows[k, 1]], query, rules, rows)
        spans[k, 0], spans[k, 1] = first + start, first + end
    return scores, spans


@loop
def _best_cell(
    reference: Floats, query: Floats, rules: RlcsRules, rows: Floats
) -> tuple[float, int, int]:
    """This function returns the best score of any cell, and its match's start and end.

    The width across the reference says where a match starts, so nothing is traced back.
    """
    size, best, start, end = len(query), 0.0, 0, 0
    most_gap = rules.leeway_cents * rules.most_distance ** (1 / 3)
    for column in range(size + 1):
        for part in range(4):
            rows[0, column, part] = rows[1, column, part] = 0
    for row in range(len(reference)):
        above, current = rows[row % 2], rows[(row + 1) % 2]
        weight = count = row_span = column_span = np.float32(0)
        for column in range(1, size + 1):
            gap = abs(reference[row] - query[column - 1])
            if gap < most_gap:
                weight = above[column - 1, _WEIGHT] + np.float32(
                    1 - (gap / rules.leeway_cents) ** 3
                )
                count = above[column - 1, _COUNT] + np.float32(1)
                row_span = above[column - 1, _ACROSS_REFERENCE] + np.float32(1)
                column_span = above[column - 1, _ACROSS_QUERY] + np.float32(1)
                # A cell that is copied is only wider, so the best is a matching one.
                if count >= rules.least_share * size:
                    density = (
                        rules.balance * weight / row_span
                        + (1 - rules.balance) * weight / column_span
                    )
                    if density * weight / size > best:
                        best, start, end = (
                            density * weight / size,
                            row + 1 - int(row_span),
                            row + 1,
                        )
            elif above[column, _WEIGHT] >= weight:
                weight, count = above[column, _WEIGHT], above[column, _COUNT]
                row_span, column_span = (
                    above[column, _ACROSS_REFERENCE],
                    above[column, _ACROSS_QUERY],
                )
                row_span += np.float32(row_span > 0)
            else:
                column_span += np.float32(column_span > 0)
            current[column, _WEIGHT], current[column, _COUNT] = weight, count
            current[column, _ACROSS_REFERENCE], current[column, _ACROSS_QUERY] = (
                row_span,
                column_span,
            )
    return best, start, end
