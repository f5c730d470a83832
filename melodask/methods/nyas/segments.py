"""This module cuts a contour into the segments that may be nyas, and computes their features.

It follows Gulati, Serrà, Ganguli and Serra (2014), sections 2.2 and 2.3.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import RATE_HZ, Cents, Positions, bridge_gaps, spans_of
from melodask.melody.svaras import BREATH_SAMPLES, HeldSvaras

SEGMENTATIONS = ("svaras", "linear")
FEATURE_SETS = ("local", "contextual", "both")
LOCAL_FEATURES = (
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
_SELECTED_FEATURES = 3  # the paper keeps the first three local features
_LINE_CENTS = 75.0

Numbers = NDArray[np.float64]


class Segments(NamedTuple):
    """The segments of a contour cover its breath phrases, in order of time."""

    cents: Cents  # the contour, with only breaths left silent
    starts: Positions
    ends: Positions
    flatness: Numbers
    svaras: Numbers  # NaN where a segment is on none

    def phrases(self) -> list[Cents]:
        """This method returns each segment's part of the contour."""
        return [self.cents[start:end] for start, end in zip(self.starts, self.ends, strict=True)]

    def breaths(self) -> tuple[Positions, Positions, Positions]:
        """This method returns the number, start and end of each segment's breath phrase."""
        starts, ends = spans_of(~np.isnan(self.cents))
        numbers = np.searchsorted(starts, self.starts, "right") - 1
        return numbers, starts[numbers], ends[numbers]


def segment(cents: Cents, held: HeldSvaras, segmentation: str) -> Segments:
    """This function cuts a contour at its held svaras ("svaras") or into lines ("linear")."""
    pitch = bridge_gaps(cents, BREATH_SAMPLES)
    return _segment_by_svaras(pitch, held) if segmentation == "svaras" else _segment_by_lines(pitch)


def _segment_by_svaras(pitch: Cents, held: HeldSvaras) -> Segments:
    edges = np.unique(np.concatenate([*spans_of(~np.isnan(pitch)), held.starts, held.ends]))
    is_sung = ~np.isnan(pitch[edges[:-1]])
    starts, ends = edges[:-1][is_sung], edges[1:][is_sung]
    svaras = np.full(len(starts), np.nan)
    svaras[np.searchsorted(starts, held.starts)] = held.svaras
    return Segments(pitch, starts, ends, np.isfinite(svaras).astype(np.float64), svaras)


def _segment_by_lines(pitch: Cents) -> Segments:
    """This function cuts straight pieces, whose flatness is their mean distance from a line."""
    from melodask.kernels.piecewise import linear_pieces  # Numba is slow to import.

    breaths = zip(*spans_of(~np.isnan(pitch)), strict=True)
    edges = [start + linear_pieces(pitch[start:end], _LINE_CENTS) for start, end in breaths]
    empty = np.zeros(0, np.int64)
    starts = np.concatenate([empty, *(piece_edges[:-1] for piece_edges in edges)])
    ends = np.concatenate([empty, *(piece_edges[1:] for piece_edges in edges)])
    errors = [_line_error(pitch[start:end]) for start, end in zip(starts, ends, strict=True)]
    return Segments(pitch, starts, ends, np.array(errors), np.full(len(starts), np.nan))


def _line_error(cents: Cents) -> float:
    times, rises = np.arange(len(cents)) - (len(cents) - 1) / 2, cents - cents.mean()
    return float(np.abs(rises - times * (times @ rises) / max(times @ times, 1e-9)).mean())


def features(segments: Segments) -> dict[str, Numbers]:
    """This function returns each set of features as (segment, feature).

    The sets are 3 local features, 15 contextual ones, and both.
    """
    local_rows = map(_local_features, segments.phrases(), segments.flatness)
    local = np.array(list(local_rows)).reshape(-1, len(LOCAL_FEATURES))
    numbers, phrase_starts, phrase_ends = segments.breaths()
    lengths = segments.ends - segments.starts
    longest = np.zeros(len(lengths), np.int64)
    np.maximum.at(longest, numbers, lengths)
    # The first and last segments stand in for the neighbours that they lack.
    rows = np.arange(len(lengths))
    before, after = np.maximum(rows - 1, 0), np.minimum(rows + 1, len(rows) - 1)
    phrase_lengths = phrase_ends - phrase_starts
    compared_lengths = (longest[numbers], phrase_lengths, lengths[before], lengths[after])
    length_ratios = [lengths / compared for compared in compared_lengths]
    seconds_to_edges = [
        (phrase_ends - segments.ends) / RATE_HZ,
        (segments.starts - phrase_starts) / RATE_HZ,
    ]
    contextual = np.column_stack([*length_ratios, *seconds_to_edges, local[before]])
    selected = local[:, :_SELECTED_FEATURES]
    return {"local": selected, "contextual": contextual, "both": np.hstack([selected, contextual])}


def _local_features(cents: Cents, flatness: float) -> list[float]:
    """This function returns the `LOCAL_FEATURES`. One that needs more peaks than exist is 0."""
    peaks = np.flatnonzero((cents[1:-1] > cents[:-2]) & (cents[1:-1] >= cents[2:])) + 1
    values = [len(cents) / RATE_HZ, float(cents.var()), flatness, float(cents.mean())]
    for series in (np.diff(peaks) / RATE_HZ, cents[peaks]):  # the peaks' spacings and heights
        values += [float(series.mean()), float(series.var())] if len(series) else [0, 0]
    heights = cents - cents.min() + 1
    return [*values, float(heights @ (np.arange(len(cents)) + 0.5) / heights.sum() / len(cents))]
