"""This module draws figures without pyplot, so they need no screen and keep no global state."""

from __future__ import annotations

import io
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas
from matplotlib.figure import Figure
from numpy.typing import NDArray

from melodask.errors import SettingsError
from melodask.io.files import output_file
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.svaras import HeldSvaras
from melodask.methods.scoring import rate, ratings
from melodask.plotting.charts import Chart, Numbers
from melodask.settings.ratings import CATEGORIES, RATED_COSTS, SEED_PAIR

_FORMATS = ("png", "pdf", "svg")
_ROW_SECONDS, _MAX_ROWS = 60, 60
_MAX_LEGEND_ENTRIES = 10


class NotebookFigure(Figure):
    """This figure shows itself in a notebook, with or without pyplot."""

    def __init__(self, figsize: tuple[float, float]) -> None:
        super().__init__(figsize=figsize, layout="constrained")

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def render(figure: Figure, plot_format: str, dpi: int = 130) -> bytes:
    """This function renders a figure as the content of a file in the given format."""
    content = io.BytesIO()
    figure.savefig(content, format=plot_format, dpi=dpi)
    return content.getvalue()


def check_plot_path(path: str | os.PathLike[str] | None) -> None:
    """This function raises SettingsError if a path's ending names no format for plots."""
    if path is not None and Path(path).suffix[1:].lower() not in _FORMATS:
        raise SettingsError(f"{path}: a plot's name should end in .{', .'.join(_FORMATS)}")


def save(figure: Figure, path: Path) -> None:
    """This function writes a figure in the format that the path's ending names."""
    content = render(figure, path.suffix[1:].lower())
    with output_file(path) as file:
        file.write(content)


def plot_chart(chart: Chart, names: Sequence[str]) -> Figure:
    """This function draws a chart's traces, with a legend of their names if they are few."""
    figure = NotebookFigure((9, 3.6))
    axes, lines = figure.subplots(), []
    for trace in chart.traces:
        lines += axes.plot(trace.places * chart.seconds, trace.cents, linewidth=1.2)
    labels = chart.labels(20)
    axes.set_yticks([100 * semitone for semitone in labels], list(labels.values()))
    axes.set(xlim=(0, chart.seconds), ylim=(chart.low, chart.high), xlabel="seconds")
    axes.grid(axis="y", alpha=0.4)
    if len(names) <= _MAX_LEGEND_ENTRIES:
        legend = figure.legend(lines, names, loc="outside right upper", fontsize="small")
        for text in legend.get_texts():
            text.set_parse_math(False)  # an id may have dollar signs
    return figure


def plot_seeds(rms_cents: Numbers) -> Figure:
    """This function draws the distances of seed pairs, and their three categories.

    It is Figure 5 of Gulati, Serrà, Ishwar and Serra (2014).
    """
    figure = NotebookFigure((5.6, 3.2))
    axes, edges = figure.subplots(), ratings.category_edges(rms_cents)
    shown = np.maximum(rms_cents, ratings.MIN_CENTS)
    low, high = shown.min(initial=edges[0]) / 1.3, shown.max(initial=edges[1]) * 1.3
    bins = int(np.clip(2 * np.sqrt(len(shown)), 10, 80))
    axes.hist(shown, np.geomspace(low, high, bins).tolist())
    categories, bounds = ratings.categories_of(rms_cents), [low, *edges, high]
    for name, left, right in zip(CATEGORIES, bounds, bounds[1:], strict=False):
        text = f"{name}: {np.count_nonzero(categories == name):,}"
        axes.text(
            np.sqrt(left * right), 1.03, text, ha="center", transform=axes.get_xaxis_transform()
        )
    for edge in edges:
        axes.axvline(edge, color="black", linestyle="--", linewidth=0.8)
    axes.set(xscale="log", xlabel="distance of a seed pair (RMS cents)", ylabel="seed pairs")
    ticks = [step * 10**power for power in range(5) for step in (1, 2, 5)]
    axes.set_xticks(ticks, list(map(str, ticks)))
    axes.set_xticks([], minor=True)
    axes.set_xlim(low, high)
    return figure


def plot_ratings(
    curves: Mapping[str, ratings.RocCurve], precisions: Mapping[tuple[str, str], Numbers]
) -> Figure:
    """This function draws the ROC curves and the average precisions of listeners' ratings.

    They are Figures 7 and 8 of Gulati, Serrà, Ishwar and Serra (2014).
    """
    figure = NotebookFigure((11, 4.4))
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    colours = {cost: f"C{number}" for number, cost in enumerate(RATED_COSTS)}
    for cost, curve in curves.items():
        name = "seed pairs" if cost == SEED_PAIR else f"matches, {cost}"
        left.plot(*curve, color=colours.get(cost, "black"), label=f"{name}: area {curve.area:.2f}")
    left.plot([0, 1], [0, 1], ":", color="grey", label="chance")
    left.set(xlabel="false positive rate", ylabel="true positive rate", xlim=(0, 1), ylim=(0, 1.01))
    left.legend(loc="lower right", fontsize="small")
    places = [
        (len(RATED_COSTS) + 1) * CATEGORIES.index(category) + RATED_COSTS.index(cost)
        for category, cost in precisions
    ]
    for place, ((_, cost), values) in zip(places, precisions.items(), strict=True):
        style = {"boxprops": {"facecolor": colours[cost]}, "medianprops": {"color": "black"}}
        right.boxplot(values, positions=[place], widths=0.7, patch_artist=True, **style)
    right.set_xticks(places, [" ".join(cell) for cell in precisions], rotation=45, ha="right")
    right.set(ylabel="average precision", ylim=(-0.03, 1.03))
    return figure


def plot_rate(counts: NDArray[np.int64], table: pandas.DataFrame, chosen_ms: float) -> Figure:
    """This function draws the autocorrelations of pitch at each lag, with the chosen lag."""
    figure = NotebookFigure((7, 4.5))
    axes = figure.subplots()
    edges_ms = (np.arange(rate.LAGS + 1) - 0.5) * 1000 / rate.FRAME_RATE_HZ
    shares = (counts / counts.sum(axis=1, keepdims=True)).T ** 0.25
    mesh = axes.pcolormesh(edges_ms, rate.EDGES, shares, cmap="Blues", vmax=0.5, rasterized=True)
    figure.colorbar(mesh, label="share of stretches (fourth root)")
    for column, style in (("upper_quartile", ":"), ("median", "--"), ("lower_quartile", "-")):
        axes.plot(table["lag_ms"], table[column], f"k{style}", label=column.replace("_", " "))
    label = f"lower quartile above {rate.ENOUGH_CORRELATION} up to {chosen_ms:.1f} ms"
    axes.axvline(chosen_ms, color="tab:red", label=label)
    axes.set(xlabel="lag (ms)", ylabel="autocorrelation of 2 s of pitch", ylim=(-0.4, 1))
    axes.legend(loc="lower left")
    return figure


def plot_flatness(curves: pandas.DataFrame, knees: pandas.DataFrame) -> Figure:
    """This function draws the ROC curve of flatness for each window, with its knee."""
    figure = NotebookFigure((6, 5.5))
    axes = figure.subplots()
    for knee in knees.itertuples():
        curve = curves[curves["window_seconds"] == knee.window_seconds]
        label = (
            f"{knee.window_seconds:g} s: area {knee.area:.3f}, knee {knee.threshold_cents} cents"
        )
        (line,) = axes.plot(curve["false_positive_rate"], curve["true_positive_rate"], label=label)
        axes.plot(knee.false_positive_rate, knee.true_positive_rate, "o", color=line.get_color())
    axes.set(xlabel="flat samples taken to move", ylabel="moving samples found")
    axes.legend(title="window", loc="lower right")
    axes.grid(alpha=0.3)
    return figure


def plot_nyas(cents: Cents, nyas: HeldSvaras, names: Sequence[str]) -> Figure:
    """This function draws a contour with its nyas shaded, and the `names` of their semitones.

    A row has a minute, or more in a recording of over an hour.
    """
    width = _ROW_SECONDS * RATE_HZ * math.ceil(len(cents) / RATE_HZ / _ROW_SECONDS / _MAX_ROWS)
    firsts = range(0, len(cents), width)
    figure = NotebookFigure((14, 0.4 + 1.7 * len(firsts)))
    for axes, first in zip(figure.subplots(len(firsts), squeeze=False)[:, 0], firsts, strict=True):
        row_cents = cents[first : first + width]
        axes.plot((first + np.arange(len(row_cents))) / RATE_HZ, row_cents, "k", linewidth=0.6)
        for start, end, svara in zip(*nyas.within(first, first + width), strict=True):
            span = (first + start) / RATE_HZ, (first + end) / RATE_HZ
            axes.axvspan(*span, color="tab:orange", alpha=0.3, linewidth=0)
            name = names[round(svara / 100) % 12]
            axes.text(span[0], 0.88, name, transform=axes.get_xaxis_transform())
        axes.set(xlim=(first / RATE_HZ, (first + width) / RATE_HZ), ylabel="cents")
    figure.supxlabel("seconds")
    return figure
