"""This module makes a *contour*: a recording's melody at a fixed rate, without silence or solos.

It follows Gulati, Serrà, Ishwar and Serra (2014), section II-A. A *position* counts the samples
that remain; a *frame* counts all samples from the start of the recording, and so gives the time.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.settings import ContourSettings

_ROUNDING_SECONDS = 0.05


class Contour(NamedTuple):
    """A contour holds each sample's pitch in cents above the tonic, and its frame."""

    cents: NDArray[np.float64]
    frames: NDArray[np.int64]


def make_contour(
    seconds: NDArray[np.float64],
    hertz: NDArray[np.float64],
    *,
    tonic_hz: float,
    settings: ContourSettings,
    solos: Iterable[tuple[float, float]] = (),
) -> Contour:
    """This function gives each sample the nearest pitch, if that is within a hop and is voiced.

    >>> seconds, hertz = np.arange(4) / 45, np.array([200.0, 0, 400, 100])
    >>> make_contour(seconds, hertz, tonic_hz=200, settings=ContourSettings())
    Contour(cents=array([    0.,  1200., -1200.]), frames=array([0, 2, 3]))
    """
    grid = np.arange(int(seconds[-1] * settings.rate_hz + 0.5) + 1) / settings.rate_hz
    nearest = np.searchsorted((seconds[1:] + seconds[:-1]) / 2, grid)
    near_enough = np.abs(seconds[nearest] - grid) <= np.median(np.diff(seconds))
    is_sung = (hertz[nearest] > settings.min_pitch_hz) & ~in_spans(grid, solos)
    frames = np.flatnonzero(is_sung & near_enough)
    return Contour(1200 * np.log2(hertz[nearest[frames]] / tonic_hz), frames)


def merged_spans(spans: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """This function returns the spans in order, with those that overlap or touch as one.

    >>> merged_spans([(5, 6), (0, 3), (1, 2), (3, 4)])
    [(0, 4), (5, 6)]
    """
    merged = list[tuple[float, float]]()
    for start, end in sorted(map(tuple, spans)):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def reaches_into(start: float, end: float, spans: Iterable[tuple[float, float]]) -> bool:
    """This function tells whether a stretch, in seconds, overlaps a span by more than rounding.

    >>> reaches_into(1, 3, [(2, 2.01)]), reaches_into(1, 2.01, [(2, 9)])
    (True, False)
    """
    return any(start + _ROUNDING_SECONDS < b and a + _ROUNDING_SECONDS < end for a, b in spans)


def in_spans(
    seconds: NDArray[np.float64], spans: Iterable[tuple[float, float]]
) -> NDArray[np.bool_]:
    """This function tells whether each of these rising times is in a span.

    A span holds its start but not its end.
    """
    inside = np.zeros(len(seconds), bool)
    for span in spans:
        inside[slice(*np.searchsorted(seconds, span))] = True
    return inside
