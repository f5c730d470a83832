"""This module draws what a recording is checked by: its pitch histogram and its time line."""

from __future__ import annotations

import math
import textwrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from melodask.audio.pitch_spectrogram import PitchSpectrogram
from melodask.melody.histogram import PitchHistogram
from melodask.melody.scale import Scale
from melodask.melody.smoothing import Cents
from melodask.plotting.charts import Numbers
from melodask.plotting.plots import NotebookFigure
from melodask.plotting.timeline import COLOURS, Lane, draw_lanes
from melodask.wording import printable

_CONTOUR, _SUNG, _TONIC, _DRONE = "#17517e", "#a9c9e4", "#9a3412", "#2e7d32"
_SEMITONE_INCHES, _ROW_INCHES, _TIME_INCHES, _HISTOGRAM_INCHES = 0.125, 0.2, 9.5, 2


class PitchAxis(NamedTuple):
    """A pitch axis has its range in cents, and what is marked on it."""

    low: float
    high: float
    scale: Scale
    tonic_hz: float | None
    drone_hz: float | None

    @property
    def semitones(self) -> list[int]:
        """This property lists every svara of the scale that is within the range."""
        steps = range(math.ceil(self.low / 100), math.floor(self.high / 100) + 1)
        return [step for step in steps if step % 12 in (0, *self.scale.pitch_classes)]

    @property
    def inches(self) -> float:
        """This property is a height at which neighbouring svaras both have room for a name."""
        return max((self.high - self.low) / 100 * _SEMITONE_INCHES, 3)


class View(NamedTuple):
    """A view is a stretch of a time line, with all that is drawn in it."""

    start: float  # seconds
    end: float
    seconds: Numbers  # of each sample of the contour
    cents: Cents
    spectrogram: PitchSpectrogram | None
    note: str  # on why there is no spectrogram
    lanes: list[Lane]
    gaps: list[Lane]  # the stretches that are not mined


def plot_histogram(histogram: PitchHistogram, axis: PitchAxis, title: str) -> Figure:
    """This function draws a histogram upright, with svaras on its left and Hz on its right."""
    figure = NotebookFigure((4.6, axis.inches + 1.5))
    axes = figure.subplots()
    _draw_svaras(axes, axis)
    _draw_hertz(axes, axis)
    _draw_histogram(axes, histogram, axis)
    figure.legend(loc="outside lower center", ncols=2, fontsize=8, frameon=False)
    figure.suptitle(textwrap.fill(printable(title), 56, max_lines=2), size=9, parse_math=False)
    return figure


def plot_view(view: View, axis: PitchAxis, title: str, histogram: PitchHistogram | None) -> Figure:
    """This function draws a contour over its spectrogram, under its lanes.

    A histogram, if one is given, stands beside it on the same axis of pitch.
    """
    lanes = [lane.between(view.start, view.end) for lane in view.lanes]
    heights = [_ROW_INCHES * max(sum(lane.depth for lane in lanes), 1), axis.inches]
    widths = [_TIME_INCHES, _HISTOGRAM_INCHES] if histogram else [_TIME_INCHES]
    figure = NotebookFigure((sum(widths) + 2, sum(heights) + 1.2))
    grid = figure.add_gridspec(2, len(widths), height_ratios=heights, width_ratios=widths)
    axes = figure.add_subplot(grid[1, 0], xlim=(view.start, view.end))
    axes.set_xlabel("time in the recording (seconds)", size=9)
    axes.ticklabel_format(axis="x", useOffset=False)
    axes.tick_params(labelsize=8)
    _draw_contour(axes, view)
    _draw_svaras(axes, axis)
    draw_lanes(figure.add_subplot(grid[0, 0], sharex=axes), lanes, 72 * _TIME_INCHES)
    if histogram:
        axes = figure.add_subplot(grid[1, 1])
        _draw_svaras(axes, axis)
        _draw_histogram(axes, histogram, axis)
        figure.legend(loc="outside lower right", ncols=6, fontsize=8, frameon=False)
    _draw_hertz(axes, axis)
    lines = [textwrap.shorten(printable(line), 150) for line in (title, view.note) if line]
    figure.suptitle("\n".join(lines), size=10, parse_math=False)
    return figure


def _draw_contour(axes: Axes, view: View) -> None:
    for lane in view.gaps:
        for band in lane.between(view.start, view.end).bands:
            axes.axvspan(band.start, band.end, color=COLOURS[lane.kind], linewidth=0, zorder=0)
            place, transform = (max(band.start, view.start), 0.99), axes.get_xaxis_transform()
            style = {"size": 7, "rotation": 90, "va": "top", "parse_math": False, "clip_on": True}
            axes.text(*place, printable(band.label), style, transform=transform)
    if picture := view.spectrogram:
        ink = np.zeros((*picture.levels.shape, 4), np.uint8)
        ink[..., :3], ink[..., 3] = (190, 95, 20), picture.levels
        extent = (view.start + picture.start, view.start + picture.end, picture.low, picture.high)
        axes.imshow(ink, extent=extent, aspect="auto", interpolation="bilinear", zorder=1)
    axes.plot(view.seconds, view.cents, color=_CONTOUR, linewidth=1)


def _draw_svaras(axes: Axes, axis: PitchAxis) -> None:
    steps = axis.semitones
    axes.set_yticks([100 * step for step in steps], axis.scale.spell(steps).split(), size=8)
    for step in steps:
        colour = "#bbb" if step % 12 else "#666"
        axes.axhline(100 * step, color=colour, linewidth=0.5, zorder=0.5)
    axes.set_ylim(axis.low, axis.high)


def _draw_hertz(axes: Axes, axis: PitchAxis) -> None:
    cents = [100 * step for step in axis.semitones]
    labels = [f"{axis.tonic_hz * 2 ** (c / 1200):.1f}" if axis.tonic_hz else str(c) for c in cents]
    right = axes.secondary_yaxis("right")
    right.set_yticks(cents, labels, size=8)
    right.set_ylabel("Hz" if axis.tonic_hz else "cents", size=9)


def _draw_histogram(axes: Axes, histogram: PitchHistogram, axis: PitchAxis) -> None:
    axes.axhspan(0, 1200, color="#f6f1e8", zorder=0, label="middle octave")
    axes.fill_betweenx(histogram.cents, histogram.seconds, color=_SUNG, lw=0, label="all pitch")
    steady = histogram.steady_seconds
    axes.fill_betweenx(histogram.cents, steady, color=_CONTOUR, lw=0, label="steady pitch")
    behind: dict[str, Any] = {"zorder": 0.9}  # so that a line hides no peak
    tonic = f"tonic, {axis.tonic_hz:.1f} Hz" if axis.tonic_hz else "tonic"
    axes.axhline(0, color=_TONIC, linewidth=1.3, label=tonic, **behind)
    if axis.tonic_hz and axis.drone_hz:
        cents, label = 1200 * math.log2(axis.drone_hz / axis.tonic_hz), f"{axis.drone_hz:.1f} Hz"
        if cents < axis.low:
            cents += 1200
        axes.axhline(cents, color=_DRONE, ls=":", lw=3, label=f"the drone's Sa, {label}", **behind)
    if histogram.median_cents is not None:
        axes.axhline(
            histogram.median_cents, color="black", ls="--", lw=0.8, label="median pitch", **behind
        )
    axes.set_xlim(0, 1.05 * histogram.seconds.max() or 1)
    axes.set_xlabel("seconds in each 10 cents", size=9)
    axes.tick_params(axis="x", labelsize=8)
