"""The segments that may be nyas, and their features.

After Gulati, Serrà, Ganguli and Serra (2014), sections 2.2 and 2.3.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import RATE_HZ, Cents, Positions, bridged, spans_of
from melodask.melody.svaras import BREATH_SAMPLES, Held

SEGMENTATIONS = ("svaras", "linear")
FEATURE_SETS = ("local", "contextual", "both")
LOCAL = (
    "length",
    "variance",
    "flatness",
    "mean",
    "peak_spacing_mean",
    "peak_spacing_variance",
    "peak_height_mean",
    "peak_height_variance",
    "centroid",
)
_SELECTED = 3  # the paper keeps the first three of a segment's own
_LINE_CENTS = 75.0

Numbers = NDArray[np.float64]


class Segments(NamedTuple):
    """They cover the breath phrases, in order of time."""

    cents: Cents  # the contour, with only breaths left silent
    starts: Positions
    ends: Positions
    flatness: Numbers
    svaras: Numbers  # NaN where a segment is on none

    def phrases(self) -> list[Cents]:
        return [self.cents[start:end] for start, end in zip(self.starts, self.ends, strict=True)]

    def breaths(self) -> tuple[Positions, Positions, Positions]:
        """For each segment: the number of its breath phrase, and that phrase's start and end."""
        starts, ends = spans_of(~np.isnan(self.cents))
        numbers = np.searchsorted(starts, self.starts, "right") - 1
        return numbers, starts[numbers], ends[numbers]


def segment(cents: Cents, held: Held, segmentation: str) -> Segments:
    line = bridged(cents, BREATH_SAMPLES)
    return _by_svaras(line, held) if segmentation == "svaras" else _by_lines(line)


def _by_svaras(line: Cents, held: Held) -> Segments:
    edges = np.unique(np.concatenate([*spans_of(~np.isnan(line)), held.starts, held.ends]))
    is_sung = ~np.isnan(line[edges[:-1]])
    starts, ends = edges[:-1][is_sung], edges[1:][is_sung]
    svaras = np.full(len(starts), np.nan)
    svaras[np.searchsorted(starts, held.starts)] = held.svaras
    return Segments(line, starts, ends, np.isfinite(svaras).astype(np.float64), svaras)


def _by_lines(line: Cents) -> Segments:
    """Here flatness is a piece's mean distance from its line."""
    from melodask.kernels.piecewise import linear_pieces  # `melodask nyas` mostly needs no Numba

    breaths = zip(*spans_of(~np.isnan(line)), strict=True)
    edges = [start + linear_pieces(line[start:end], _LINE_CENTS) for start, end in breaths]
    nothing = np.zeros(0, np.int64)
    starts = np.concatenate([nothing, *(own[:-1] for own in edges)])
    ends = np.concatenate([nothing, *(own[1:] for own in edges)])
    errors = [_line_error(line[start:end]) for start, end in zip(starts, ends, strict=True)]
    return Segments(line, starts, ends, np.array(errors), np.full(len(starts), np.nan))


def _line_error(cents: Cents) -> float:
    times, rises = np.arange(len(cents)) - (len(cents) - 1) / 2, cents - cents.mean()
    return float(np.abs(rises - times * (times @ rises) / max(times @ times, 1e-9)).mean())


def features(segments: Segments) -> dict[str, Numbers]:
    """By set, as (segment, feature): 3 local ones, 15 contextual ones, and both."""
    own = map(_local, segments.phrases(), segments.flatness)
    local = np.array(list(own)).reshape(-1, len(LOCAL))
    numbers, opens, closes = segments.breaths()
    lengths = segments.ends - segments.starts
    longest = np.zeros(len(lengths), np.int64)
    np.maximum.at(longest, numbers, lengths)
    # The first and last segments stand in for the neighbours that they lack.
    rows = np.arange(len(lengths))
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(rows) - 1)
    shares = (longest[numbers], closes - opens, lengths[before], lengths[after])
    waits = (closes - segments.ends, segments.starts - opens)
    contextual = np.column_stack(
        [*(lengths / own for own in shares), *(own / RATE_HZ for own in waits), local[before]]
    )
    selected = local[:, :_SELECTED]
    return {"local": selected, "contextual": contextual, "both": np.hstack([selected, contextual])}


def _local(cents: Cents, flatness: float) -> list[float]:
    """As `LOCAL` names them. What needs more peaks than there are is 0."""
    peaks = np.flatnonzero((cents[1:-1] > cents[:-2]) & (cents[1:-1] >= cents[2:])) + 1
    values = [len(cents) / RATE_HZ, float(cents.var()), flatness, float(cents.mean())]
    for own in (np.diff(peaks) / RATE_HZ, cents[peaks]):
        values += [float(own.mean()), float(own.var())] if len(own) else [0, 0]
    heights = cents - cents.min() + 1
    return [*values, float(heights @ (np.arange(len(cents)) + 0.5) / heights.sum() / len(cents))]
