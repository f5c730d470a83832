"""This module draws several singers' median contours of one phrase on one grid."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from melodask.melody.smoothing import Cents
from melodask.plotting import plots
from melodask.plotting.charts import Chart
from melodask.plotting.lettering import one_line

# These are Okabe and Ito's colours, but the yellow. Each has its own dashes, for print in grey.
STYLES: tuple[tuple[str, Any], ...] = (
    ("#0072b2", "solid"),
    ("#d55e00", (0, (5, 1.2))),
    ("#009e73", (0, (1.2, 1))),
    ("#000000", (0, (5, 1.2, 1, 1.2))),
    ("#e69f00", (0, (10, 1.2))),
    ("#cc79a7", (0, (2.5, 1.2))),
    ("#56b4e9", (0, (5, 1.2, 1, 1.2, 1, 1.2))),
)


class Median(NamedTuple):
    """This is one singer's median contour with its quartiles, at even steps across a chart."""

    name: str
    used: int  # occurrences
    sung: int
    lower: Cents
    cents: Cents
    upper: Cents

    def label(self) -> str:
        """This method names the contour, with the number of occurrences behind it."""
        count = self.sung if self.used == self.sung else f"{self.used} of {self.sung:,}"
        return f"{one_line(self.name, 36)} ({count})"


def plot_medians(chart: Chart, medians: Sequence[Median], title: str, note: str) -> Figure:
    """This function draws each median as a line, and its middle half as a band."""
    labels, text_lines = [median.label() for median in medians], chart.lines_needed(22)
    columns = 3 if max(map(len, labels)) <= 26 else 2
    key_lines = math.ceil(len(labels) / columns) + bool(note)
    figure = plots.NotebookFigure(
        (plots.PAGE_INCHES, plots.LINE_INCHES * text_lines + 0.9 + 0.2 * key_lines)
    )
    axes, lines = figure.subplots(), []
    for median, (colour, dashes) in zip(medians, STYLES, strict=False):
        seconds = np.linspace(0, chart.seconds, len(median.cents))
        axes.fill_between(seconds, median.lower, median.upper, color=colour, alpha=0.1, linewidth=0)
        lines += axes.plot(seconds, median.cents, color=colour, linestyle=dashes, linewidth=1.4)
    plots.draw_svara_axis(axes, chart, text_lines)
    axes.set_xlim(0, chart.seconds)
    axes.set_xlabel("time (seconds of the representative, to which all are warped)", fontsize=9)
    key = figure.legend(
        lines,
        labels,
        loc="outside lower center",
        ncols=columns,
        fontsize=8,
        frameon=False,
        handlelength=4,
        title=note or None,
        title_fontsize=8,
    )
    for text in key.get_texts():
        text.set_parse_math(False)  # a name may have dollar signs
    plots.set_title(figure, title)
    return figure
