"""This module draws a square table of scores as a heat map, however many rows it has."""

from __future__ import annotations

from collections.abc import Sequence

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from melodask.melody.smoothing import runs_of
from melodask.plotting import plots
from melodask.plotting.charts import Numbers
from melodask.plotting.lettering import one_line

MOST_LABELS, _MOST_NUMBERED = 50, 12
_MOST_CELLS = 600  # More would be smaller than a screen's pixels, and single pairs would vanish.


def plot_heat_map(
    scores: Numbers, names: Sequence[str], sections: Sequence[str], meaning: str
) -> Figure:
    """This function draws the scores, with NaN in grey, and rules between the rows' sections.

    Where the rows are too many to name, it names their sections, or else some of the rows.
    """
    count, step = len(names), -(-len(names) // _MOST_CELLS)
    figure = plots.NotebookFigure((plots.PAGE_INCHES, plots.PAGE_INCHES - 0.6))
    axes, highest = figure.subplots(), float(np.nan_to_num(scores).max()) or 1.0
    cells = _highest_of_blocks(scores, step)
    image = axes.imshow(
        cells,
        matplotlib.colormaps["Blues"].with_extremes(bad="0.85"),
        vmin=0,
        vmax=highest,
        interpolation="none",
        extent=(0, step * len(cells), step * len(cells), 0),
    )
    axes.set(xlim=(0, count), ylim=(count, 0))
    if step > 1:
        meaning += f" (the highest of {step} by {step} pairs)"
    key = figure.colorbar(image, shrink=0.7, aspect=30)
    key.set_label(meaning, fontsize=9)
    key.ax.tick_params(labelsize=8)
    _label(axes, names, sections)
    if count <= _MOST_NUMBERED:
        for row, column in np.argwhere(~np.isnan(scores)):
            score = scores[row, column]
            colour = "white" if score > 0.6 * highest else "black"
            place = column + 0.5, row + 0.5
            axes.text(*place, f"{score:.2f}", color=colour, fontsize=8, ha="center", va="center")
    return figure


def _highest_of_blocks(scores: Numbers, step: int) -> Numbers:
    firsts = np.arange(0, len(scores), step)
    return np.asarray(np.fmax.reduceat(np.fmax.reduceat(scores, firsts, 0), firsts, 1))


def _label(axes: Axes, names: Sequence[str], sections: Sequence[str]) -> None:
    starts, ends = runs_of(np.array(sections))
    for edge in starts[1:].tolist() if len(starts) <= MOST_LABELS else []:
        for rule in (axes.axhline, axes.axvline):
            rule(edge, color="0.5", linewidth=0.4)
    places, texts = np.arange(len(names)) + 0.5, list(names)
    if len(names) > MOST_LABELS and len(starts) > 1:
        places, texts = (starts + ends) / 2, [sections[start] for start in starts]
    kept: list[int] = []
    for row, place in enumerate(places):
        if not kept or place - places[kept[-1]] >= len(names) / MOST_LABELS:
            kept.append(row)
    labels = [one_line(texts[row], 28) for row in kept]
    size = 8 if len(names) <= MOST_LABELS / 2 else 6
    axes.set_yticks(places[kept], labels, fontsize=size, parse_math=False)
    axes.set_xticks(places[kept], labels, fontsize=size, parse_math=False, rotation=90)
