"""This module draws figures without pyplot, so they need no screen and keep no global state."""

from __future__ import annotations

import io
import math
import os
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation
from numpy.typing import NDArray

from melodask.errors import SettingsError
from melodask.io.files import output_file
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.svaras import HeldSvaras
from melodask.methods.scoring import rate, ratings
from melodask.plotting.charts import Chart, Numbers, Trace
from melodask.plotting.lettering import legible, one_line
from melodask.plotting.time_axis import keep_one_pace
from melodask.settings.ratings import CATEGORIES, RATED_COSTS, SEED_PAIR

_FORMATS = ("png", "pdf", "svg")
_ROW_SECONDS, _MAX_ROWS = 60, 60
PRINT_DPI, PAGE_INCHES = 300, 7.0  # The width is that of a journal's two columns.
_MOST_PIXELS = 30_000_000
INK, BEHIND = "#17517e", "#d9a57c"  # as on the explorer's charts
# These are from Okabe and Ito's colours and from Tol's, which the colour-blind can tell apart.
_OTHERS = ("#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#000", "#999", "#825", "#993")
LINE_INCHES = 0.125  # of a svara's label


class NotebookFigure(Figure):
    """This figure shows itself in a notebook, with or without pyplot."""

    def __init__(self, figsize: tuple[float, float]) -> None:
        super().__init__(figsize=figsize, layout="constrained")

    def savefig(self, fname: Any, **options: Any) -> None:
        """This method saves as Matplotlib does, but for print, and keeps text in any script."""
        ending = Path(fname).suffix[1:] if isinstance(fname, str | os.PathLike) else ""
        plot_format = (options.get("format") or ending).lower()
        fitting_dpi = math.sqrt(_MOST_PIXELS / self.get_size_inches().prod())
        options["dpi"] = options.get("dpi") or min(PRINT_DPI, int(fitting_dpi))
        if plot_format == "svg":  # A date would make each copy differ from the last.
            options.setdefault("metadata", {"Date": None})
        with legible(self, plot_format) as has_note:
            if has_note:
                options["bbox_inches"] = "tight"
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        return render(self, "png", dpi=100)


def render(figure: Figure, plot_format: str, dpi: int | None = None) -> bytes:
    """This function renders a figure as the content of a file in the given format."""
    content = io.BytesIO()
    figure.savefig(content, format=plot_format, dpi=dpi)
    return content.getvalue()


def check_plot_path(path: str | os.PathLike[str] | None) -> None:
    """This function raises SettingsError if a path's ending names no format for plots."""
    if path is not None and Path(path).suffix[1:].lower() not in _FORMATS:
        raise SettingsError(f"{path}: a plot's name should end in .{', .'.join(_FORMATS)}")


def save(figure: Figure, path: Path, dpi: int | None = None) -> None:
    """This function writes a figure in the format that the path's ending names."""
    content = render(figure, path.suffix[1:].lower(), dpi)
    with output_file(path) as file:
        file.write(content)


def set_title(figure: Figure, title: str) -> None:
    """This function puts a user's text above a figure. An empty text takes its title away."""
    if title.strip() or figure.get_suptitle():
        lines = textwrap.wrap(one_line(title, 240), round(11 * figure.get_figwidth()))
        text = figure.suptitle("\n".join(lines), parse_math=False, fontsize="medium")
        text.set_in_layout(bool(lines))


def draw_svara_axis(axes: Axes, chart: Chart, text_lines: float) -> None:
    """This function draws a chart's grid, and names every svara on axes of so many lines."""
    labels = chart.labels(text_lines)
    axes.set_yticks([100 * label.semitone for label in labels], [label.name for label in labels])
    axes.tick_params(labelsize=8)
    outwards = ScaledTranslation(-0.27, 0, axes.figure.dpi_scale_trans)
    axes.grid(axis="y", linewidth=0.6)
    for tick, label in zip(axes.yaxis.get_major_ticks(), labels, strict=True):
        if label.is_outer:
            tick.label1.set_transform(tick.label1.get_transform() + outwards)
        tick.gridline.set_color("0.88" if label.semitone % 12 else "0.6")
    axes.set_ylim(chart.low, chart.high)
    axes.spines[["top", "right"]].set_visible(False)


def with_octaves(name: str, trace: Trace) -> str:
    """This function adds to a contour's name how far it was moved to be drawn, if it was."""
    if not (count := abs(trace.octaves)):
        return name
    direction = "higher" if trace.octaves > 0 else "lower"
    return f"{name} (sung {count} octave{'s' * (count > 1)} {direction})"


def plot_chart(chart: Chart, names: Sequence[str]) -> Figure:
    """This function draws a chart's traces over the first one's time, with a legend of names.

    If they are too many to tell apart, only the first is named, and the others are drawn faintly.
    """
    names = [one_line(name, 60) for name in names]
    entries = [with_octaves(*pair) for pair in zip(names, chart.traces, strict=True)]
    if is_crowd := len(names) > 1 + len(_OTHERS):
        moved = sum(bool(trace.octaves) for trace in chart.traces)
        others = f"{len(names) - 1} others" + (f" ({moved} moved by octaves)" if moved else "")
        entries = [entries[0], others]
    columns = 2 if max(map(len, entries)) <= 50 else 1
    text_lines = chart.lines_needed(20)
    height = LINE_INCHES * text_lines + 0.9 + 0.18 * math.ceil(len(entries) / columns)
    figure = NotebookFigure((PAGE_INCHES, height))
    axes, lines = figure.subplots(), []
    for at, trace in enumerate(chart.traces):
        style: dict[str, Any] = {"linewidth": 1.0} if at else {"linewidth": 1.6, "zorder": 3}
        if not at or is_crowd or len(names) == 2:
            style["color"] = BEHIND if at else INK
        else:
            style["color"] = _OTHERS[at - 1]
        lines += axes.plot(trace.places * chart.seconds, trace.cents, **style)
    draw_svara_axis(axes, chart, text_lines)
    time = "time (seconds)"
    if not keep_one_pace(chart.traces):
        rest = "others are" if len(names) > 2 else "other is"
        time = f"time (seconds) of {names[0]};\nthe {rest} warped to fit it"
    axes.set_xlabel(time, parse_math=False, fontsize=9)
    axes.set_ylabel("svara", fontsize=9)
    axes.set_xlim(0, chart.seconds)
    blanks = [" "] * len(entries)  # A legend would drop a name that starts with an underscore.
    options: dict[str, Any] = {"ncols": columns, "fontsize": 8, "frameon": False}
    legend = figure.legend(lines[: len(entries)], blanks, loc="outside lower center", **options)
    for text, entry in zip(legend.get_texts(), entries, strict=True):
        text.set(text=entry, parse_math=False)  # an id may have dollar signs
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


def plot_distances(distances: Sequence[tuple[str, float]], limit_cents: float) -> Figure:
    """This function draws how near each of some ragas comes to a motif, and a rival's limit."""
    figure = NotebookFigure((PAGE_INCHES, 1.1 + 0.35 * len(distances)))
    axes, (names, cents) = figure.subplots(), zip(*distances, strict=True)
    axes.bar_label(axes.barh(range(len(cents)), cents, color=INK), fmt="%.1f", padding=3)
    axes.set_yticks(range(len(names)), [one_line(name, 30) for name in names], parse_math=False)
    axes.axvline(limit_cents, color="#9a3412", label=f"the limit for a rival, {limit_cents:.1f}")
    axes.set(xlim=(0, 1.15 * max(cents)), xlabel="distance of the nearest rendition (cents)")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower center", fontsize=8, frameon=False)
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
