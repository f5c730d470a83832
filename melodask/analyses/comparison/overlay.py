"""This module overlays the median contours of those who sing one group."""

from __future__ import annotations

import numpy as np
import pandas
from matplotlib.figure import Figure

from melodask.analyses.comparison.tables import Comparison
from melodask.errors import InputError
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.methods.comparison.contours import contour_quartiles
from melodask.methods.comparison.measures import mended_stretch
from melodask.plotting.charts import Trace, chart_of, make_chart
from melodask.plotting.medians import STYLES, Median, plot_medians
from melodask.results.excerpts import Excerpts
from melodask.wording import counted

MOST_OCCURRENCES = 20  # of each, so that a group of a large collection reads few contours


def drawn_names(comparison: Comparison) -> list[str]:
    """This function returns, in the alphabet's order, those who sing the group most often."""
    counts = comparison.occurrences.groupby("who").size()
    return sorted(counts.nlargest(len(STYLES)).index, key=str.casefold)


def overlay_figure(comparison: Comparison) -> Figure:
    """This function draws a comparison of one group, over the time of its representative."""
    if comparison.groups.empty:
        raise InputError("the group has no occurrence within the limits, so nothing is drawn")
    excerpts, rows = comparison.excerpts, comparison.occurrences
    group = next(comparison.groups.itertuples())
    guide, scale = _mended(excerpts, group), excerpts.scale(group.recording)
    medians = []
    for name in drawn_names(comparison):
        own = rows[rows["who"] == name]
        contours = [_mended(excerpts, row) for row in _evenly_chosen(own).itertuples()]
        traces = make_chart([guide, *contours], scale, aligned=True).traces[1:]
        quartiles = contour_quartiles(
            [trace.cents for trace in traces], [trace.places for trace in traces], len(guide)
        )
        medians.append(Median(name, len(traces), len(own), *quartiles))
    places = np.linspace(0, 1, len(guide))
    traces = [Trace(cents, places, 0) for cents in (guide, *(each.cents for each in medians))]
    chart = chart_of(traces, (len(guide) - 1) / RATE_HZ, scale)
    others = rows["who"].nunique() - len(medians)
    note = f"Not drawn: {counted(others, comparison.by)} with fewer occurrences" if others else ""
    return plot_medians(chart, medians, group.name or group.svaras, note)


def _evenly_chosen(rows: pandas.DataFrame) -> pandas.DataFrame:
    count = min(len(rows), MOST_OCCURRENCES)
    return rows.iloc[np.linspace(0, len(rows) - 1, count).round().astype(int)]


def _mended(excerpts: Excerpts, row: pandas.Series) -> Cents:
    start = round(row.start * RATE_HZ)
    count = max(round(row.end * RATE_HZ) - start, 2)
    mended, first = mended_stretch(excerpts.contour(row.recording), start, start + count)
    cents = mended[start - first :][:count]
    return np.pad(cents, (0, count - len(cents)), constant_values=np.nan)
