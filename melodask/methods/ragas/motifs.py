"""This module finds the motifs that a raga's one-liners share, and says which are typical of it.

It follows Dutta and Murthy (2014), section 4.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import RATE_HZ, Cents, spans_of
from melodask.methods.ragas.matching import (
    MAX_DISTANCE,
    SAMPLES_PER_SECOND,
    Matches,
    TrendCurve,
    spot,
)

TOP_MATCHES = 3  # the paper's tau n
_MIN_SCORE = 0.6
_WINDOW, _LONGEST = 1.25, 4  # in shortest motifs
_HOP, _MAX_MOTIFS, _MAX_MATCHES = SAMPLES_PER_SECOND // 3, 30, 100
_SHORTEST_RENDITION = 0.8  # a rendition in a composition may be this much of the shortest motif
_TOLERANCE_FACTOR, _TOLERANCE_CENTS = 1.3, 10


class Motif(NamedTuple):
    """A motif is a stretch of one one-liner that others share."""

    line: int
    start: int  # in that line's smooth contour
    end: int
    lines: int  # that share it


class _JoinedLines:
    """This class joins one-liners end to end, with silence between them."""

    def __init__(self, lines: Sequence[Cents], shortest: int) -> None:
        spaced = [np.pad(line, RATE_HZ, constant_values=np.nan) for line in lines]
        self._offsets = np.cumsum([0, *map(len, spaced)])
        self.curve, self.shortest = TrendCurve.of(np.concatenate(spaced)), shortest
        self.line_numbers = self._offsets.searchsorted(self.curve.track.edges[0], "right") - 1

    def motif(self, part: slice, spans: Indices) -> Motif:
        """This method returns a part as a motif, given the spans of its matches."""
        line, edges = int(self.line_numbers[part.start]), self.curve.track.edges
        first, after = self._offsets[line] + RATE_HZ, self._offsets[line + 1] - RATE_HZ
        start, end = np.clip([edges[0, part.start], edges[1, part.stop - 1]], first, after) - first
        return Motif(line, start, end, 1 + len(set(self.line_numbers[spans.sum(axis=1) // 2])))

    def windows(self) -> list[slice]:
        """This method returns the overlapping windows of the voiced parts, in order of time."""
        size, windows = round(_WINDOW * self.shortest), []
        for start, end in np.transpose(spans_of(~np.isnan(self.curve.line.pitch))).tolist():
            if end - start >= self.shortest:
                firsts = [*range(start, end - size, _HOP), max(end - size, start)]
                windows += [slice(first, min(first + size, end)) for first in firsts]
        return windows

    def matches(self, part: slice, count: int) -> Matches:
        """This method returns a part's matches in other lines that score enough."""
        line = self.line_numbers[part.start]
        skipped = slice(*self.line_numbers.searchsorted([line, line + 1]))
        matches = spot(
            self.curve, part, self.curve, count=count, shortest=self.shortest, skipped=skipped
        )
        return Matches._make(column[matches.scores > _MIN_SCORE] for column in matches)


def find_motifs(contours: Sequence[Cents], shortest_seconds: float) -> list[Motif]:
    """This function returns the motifs that the one-liners share, with the best first."""
    lines = _JoinedLines(contours, round(shortest_seconds * SAMPLES_PER_SECOND))
    windows = lines.windows()
    matches = [lines.matches(window, TOP_MATCHES) for window in windows]
    distances = np.array([match.distances.min(initial=np.inf) for match in matches])
    # RLCS hardly notices a semitone, so DTW helps to say which windows agree best.
    scores = np.array([np.sum(match.scores - match.distances / MAX_DISTANCE) for match in matches])
    is_taken, motifs = np.zeros(len(lines.line_numbers), bool), list[Motif]()
    for best in np.argsort(-scores, kind="stable").tolist():
        if len(motifs) == _MAX_MOTIFS:
            break
        if np.isinf(distances[best]) or is_taken[windows[best]].mean() > 0.25:
            continue
        is_close = distances <= with_tolerance(distances[best])
        part = _grow_window(best, windows, is_close, is_taken, lines.shortest)
        group = lines.matches(part, _MAX_MATCHES)
        limit = with_tolerance(group.distances.min(initial=MAX_DISTANCE)) + _TOLERANCE_CENTS
        spans = group.spans[group.distances <= limit]
        for start, end in [(part.start, part.stop), *spans.tolist()]:
            is_taken[start:end] = True
        motifs += [lines.motif(part, spans)] if len(spans) else []
    return motifs


def _grow_window(
    best: int,
    windows: Sequence[slice],
    is_close: NDArray[np.bool_],
    is_taken: NDArray[np.bool_],
    shortest: int,
) -> slice:
    """This function widens the best window by its neighbours that are shared as closely."""
    start, end = windows[best].start, windows[best].stop
    for direction in (-1, 1):
        at = best + direction
        while 0 <= at < len(windows) and is_close[at] and not is_taken[windows[at]].any():
            wider = min(start, windows[at].start), max(end, windows[at].stop)
            if wider[1] - wider[0] > min(end - start + _HOP, _LONGEST * shortest):
                break
            (start, end), at = wider, at + direction
    return slice(start, end)


def with_tolerance(distances: Floats) -> Floats:
    """This function returns the greatest distance that counts as about as close."""
    return _TOLERANCE_FACTOR * distances + _TOLERANCE_CENTS


def best_matches(
    motif: TrendCurve, composition: TrendCurve, shortest_seconds: float, skipped: slice
) -> tuple[Floats, float, tuple[int, int]]:
    """This function returns a motif's best scores in a composition, and its nearest match.

    There are always `TOP_MATCHES` scores. The match is a distance, and a span of the smooth
    contour, which is empty if nothing is within `MAX_DISTANCE`.
    """
    shortest = round(_SHORTEST_RENDITION * shortest_seconds * SAMPLES_PER_SECOND)
    whole = slice(0, len(motif.track.voiced))
    matches = spot(
        motif, whole, composition, count=2 * TOP_MATCHES, shortest=shortest, skipped=skipped
    )
    scores = np.sort(np.append(matches.scores, np.zeros(TOP_MATCHES, np.float32)))[-TOP_MATCHES:]
    if not len(matches.spans):
        return scores, MAX_DISTANCE, (0, 0)
    (first, after), edges = matches.spans[0], composition.track.edges
    return scores, float(matches.distances[0]), (int(edges[0, first]), int(edges[1, after - 1]))
