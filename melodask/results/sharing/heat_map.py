"""This module orders the scores of sharing for a heat map."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from scipy.cluster import hierarchy
from scipy.spatial.distance import squareform

from melodask.methods.comparison.sharing import Indices, Numbers
from melodask.plotting.heat_maps import plot_heat_map
from melodask.results.categories import FIELDS, categories_of, checked_choice
from melodask.results.sharing.tables import Sharing


def heat_map(sharing: Sharing, by: str) -> Figure:
    """This function draws the mean scores, with like rows together, and recordings by raga."""
    by = checked_choice("by", by, FIELDS)
    names, totals, counts = sharing.sums(by)
    means = totals / np.where(counts, counts, np.nan)
    ragas = categories_of(sharing.reader, "raga", names) if by == "recording" else [""] * len(names)
    order = sorted(_like_rows_together(means).tolist(), key=lambda row: ragas[row].casefold())
    return plot_heat_map(
        means[np.ix_(order, order)],
        [names[row] for row in order],
        [ragas[row] for row in order],
        "shared melody" if by == "recording" else "shared melody (mean of the pairs of recordings)",
    )


def _like_rows_together(scores: Numbers) -> Indices:
    if len(scores) < 3:
        return np.arange(len(scores))
    distances = squareform(1 - np.nan_to_num(scores), checks=False)
    return np.asarray(hierarchy.leaves_list(hierarchy.linkage(distances, "average")), np.int64)
