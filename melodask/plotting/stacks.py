"""This module draws the renditions of a passage one under another, as a figure."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from melodask.plotting import plots
from melodask.plotting.charts import Chart, Trace
from melodask.plotting.lettering import one_line
from melodask.plotting.time_axis import own_axis

CHANGED = "#fbe3b5"  # as on the explorer's charts
_MOST_TICKS = 12


class Letter(NamedTuple):
    """A letter names a svara that is sung, at its place across a chart."""

    text: str
    place: float
    is_lowered: bool  # to keep clear of the one before
    is_changed: bool


class Panel(NamedTuple):
    """A panel is one rendition in a figure. Places run across it from 0 to 1."""

    name: str
    chart: Chart
    trace: Trace
    whole: Trace  # with any difference that lies beyond its edges
    behind: Sequence[Trace]
    changes: Sequence[tuple[float, float]]
    letters: list[Letter]


def plot_stack(panels: Sequence[Panel]) -> Figure:
    """This function draws each rendition over its own time, with the one before it behind."""
    roomy = min(max(len(panels[0].chart.semitones) + 1, 11), 20)  # a line for each semitone
    text_lines = max(panel.chart.lines_needed(roomy) for panel in panels)
    height = len(panels) * (plots.LINE_INCHES * text_lines + 0.8) + 0.85
    figure = plots.NotebookFigure((plots.PAGE_INCHES, height))
    rows = figure.subplots(len(panels), squeeze=False)[:, 0]
    captions = {_draw(axes, panel, text_lines) for axes, panel in zip(rows, panels, strict=True)}
    time = "time (seconds)"
    if captions != {"seconds"}:
        time += " of each panel's own rendition, warped so that they line up"
    rows[-1].set_xlabel(time, fontsize=9)
    key: list[Any] = [Line2D([], [], color=plots.INK, label="this rendition")]
    if any(len(panel.whole.places) > len(panel.trace.places) for panel in panels):
        key.append(Line2D([], [], color=plots.INK, linestyle=":", label="just outside it"))
    if any(panel.behind for panel in panels):
        key.append(Line2D([], [], color=plots.BEHIND, label="the one before"))
    if any(panel.changes for panel in panels):
        key.append(Patch(color=CHANGED, label="changed"))
    figure.legend(handles=key, loc="outside lower center", ncols=4, fontsize=8, frameon=False)
    return figure


def _draw(axes: Axes, panel: Panel, text_lines: float) -> str:
    """This function draws one panel, and returns the caption of its axis of time."""
    for start, end in panel.changes:
        axes.axvspan(start, end, color=CHANGED, linewidth=0, zorder=0)
    for other in panel.behind:
        axes.plot(other.places, other.cents, color=plots.BEHIND, linewidth=0.9)
    if len(panel.whole.places) > len(panel.trace.places):
        axes.plot(panel.whole.places, panel.whole.cents, ":", color=plots.INK, linewidth=0.9)
    axes.plot(panel.trace.places, panel.trace.cents, color=plots.INK, linewidth=1.1)
    plots.draw_svara_axis(axes, panel.chart, text_lines)
    axis = own_axis(panel.trace, panel.behind, _MOST_TICKS)
    axes.set_xticks([place for place, _ in axis.ticks], [f"{at:g}" for _, at in axis.ticks])
    axes.set_xlim(0, 1)
    name = plots.with_octaves(one_line(panel.name, 80), panel.trace)
    axes.set_title(name, loc="left", fontsize=8, pad=19, parse_math=False)
    for letter in panel.letters:
        axes.annotate(
            letter.text,
            (letter.place, 1),
            (0, 2 if letter.is_lowered else 9),
            xycoords="axes fraction",
            textcoords="offset points",
            ha="center",
            fontsize=6.5,
            color=plots.INK,
            weight="bold" if letter.is_changed else "normal",
        ).set_in_layout(False)
    return axis.caption
