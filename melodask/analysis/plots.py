"""Figures. They are drawn without pyplot, so they need no screen and keep no global state."""

from __future__ import annotations

import io
import math
import os
from pathlib import Path

import numpy as np
import pandas
from matplotlib.figure import Figure
from numpy.typing import NDArray

from melodask.analysis import rate
from melodask.errors import SettingsError
from melodask.io.files import output_file
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.svaras import Held, svara_name

_FORMATS = ("png", "pdf", "svg")
_ROW_SECONDS, _MOST_ROWS = 60, 60


def check_plot_path(path: str | os.PathLike[str] | None) -> None:
    if path is not None and Path(path).suffix[1:].lower() not in _FORMATS:
        raise SettingsError(f"{path}: a plot's name should end in .{', .'.join(_FORMATS)}")


def save(figure: Figure, path: Path) -> None:
    drawn = io.BytesIO()
    figure.savefig(drawn, format=path.suffix[1:].lower(), dpi=130)
    with output_file(path) as file:
        file.write(drawn.getvalue())


def plot_rate(counts: NDArray[np.int64], table: pandas.DataFrame, chosen_ms: float) -> Figure:
    figure = Figure(figsize=(7, 4.5), layout="constrained")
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
    figure = Figure(figsize=(6, 5.5), layout="constrained")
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


def plot_nyas(cents: Cents, nyas: Held) -> Figure:
    """A minute to a row, or more in a recording of over an hour."""
    width = _ROW_SECONDS * RATE_HZ * math.ceil(len(cents) / RATE_HZ / _ROW_SECONDS / _MOST_ROWS)
    firsts = range(0, len(cents), width)
    figure = Figure(figsize=(14, 0.4 + 1.7 * len(firsts)), layout="constrained")
    for axes, first in zip(figure.subplots(len(firsts), squeeze=False)[:, 0], firsts, strict=True):
        own = cents[first : first + width]
        axes.plot((first + np.arange(len(own))) / RATE_HZ, own, "k", linewidth=0.6)
        for start, end, svara in zip(*nyas.within(first, first + width), strict=True):
            span = (first + start) / RATE_HZ, (first + end) / RATE_HZ
            axes.axvspan(*span, color="tab:orange", alpha=0.3, linewidth=0)
            axes.text(span[0], 0.88, svara_name(svara), transform=axes.get_xaxis_transform())
        axes.set(xlim=(first / RATE_HZ, (first + width) / RATE_HZ), ylabel="cents")
    figure.supxlabel("seconds")
    return figure
