"""The motifs that the one-liners of a raga share, and which of them are typical of it.

After Dutta and Murthy (2014), section 4.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import RATE_HZ, Cents, spans_of
from melodask.methods.ragas.matching import FARTHEST, SAMPLES_A_SECOND, Matches, TrendCurve, spot

TOP_MATCHES = 3  # tau n
_LEAST_SCORE = 0.6
_WINDOW, _LONGEST = 1.25, 4  # in shortest motifs
_HOP, _MOST_MOTIFS, _MOST_MATCHES = SAMPLES_A_SECOND // 3, 30, 100
_SLOWEST = 0.8  # a rendition in a composition may be this much of the shortest motif
_AS_CLOSE, _AS_CLOSE_CENTS = 1.3, 10


class Motif(NamedTuple):
    line: int
    start: int  # in that line's smooth contour
    end: int
    lines: int  # that share it


class _Lines:
    """One-liners in a row, with silence between them."""

    def __init__(self, lines: Sequence[Cents], shortest: int) -> None:
        spaced = [np.pad(line, RATE_HZ, constant_values=np.nan) for line in lines]
        self._offsets = np.cumsum([0, *map(len, spaced)])
        self.curve, self.shortest = TrendCurve.of(np.concatenate(spaced)), shortest
        self.owners = self._offsets.searchsorted(self.curve.track.edges[0], "right") - 1

    def motif(self, part: slice, spans: Indices) -> Motif:
        line, edges = int(self.owners[part.start]), self.curve.track.edges
        first, after = self._offsets[line] + RATE_HZ, self._offsets[line + 1] - RATE_HZ
        start, end = np.clip([edges[0, part.start], edges[1, part.stop - 1]], first, after) - first
        return Motif(line, start, end, 1 + len(set(self.owners[spans.sum(axis=1) // 2])))

    def windows(self) -> list[slice]:
        size, found = round(_WINDOW * self.shortest), []
        for start, end in np.transpose(spans_of(~np.isnan(self.curve.line.pitch))).tolist():
            if end - start >= self.shortest:
                firsts = [*range(start, end - size, _HOP), max(end - size, start)]
                found += [slice(first, min(first + size, end)) for first in firsts]
        return found

    def matches(self, part: slice, most: int) -> Matches:
        """Those in other lines that score enough."""
        own = self.owners[part.start]
        skipped = slice(*self.owners.searchsorted([own, own + 1]))
        found = spot(
            self.curve, part, self.curve, most=most, shortest=self.shortest, skipped=skipped
        )
        return Matches._make(column[found.scores > _LEAST_SCORE] for column in found)


def find_motifs(contours: Sequence[Cents], shortest_seconds: float) -> list[Motif]:
    lines = _Lines(contours, round(shortest_seconds * SAMPLES_A_SECOND))
    windows = lines.windows()
    matches = [lines.matches(window, TOP_MATCHES) for window in windows]
    distances = np.array([own.distances.min(initial=np.inf) for own in matches])
    # RLCS is nearly deaf to a semitone, so DTW helps to say which windows agree best.
    merits = np.array([np.sum(own.scores - own.distances / FARTHEST) for own in matches])
    is_taken, motifs = np.zeros(len(lines.owners), bool), list[Motif]()
    for best in np.argsort(-merits, kind="stable").tolist():
        if len(motifs) == _MOST_MOTIFS:
            break
        if np.isinf(distances[best]) or is_taken[windows[best]].mean() > 0.25:
            continue
        part = _grown(
            best, windows, distances <= _as_close(distances[best]), is_taken, lines.shortest
        )
        group = lines.matches(part, _MOST_MATCHES)
        limit = _as_close(group.distances.min(initial=FARTHEST)) + _AS_CLOSE_CENTS
        spans = group.spans[group.distances <= limit]
        for start, end in [(part.start, part.stop), *spans.tolist()]:
            is_taken[start:end] = True
        motifs += [lines.motif(part, spans)] if len(spans) else []
    return motifs


def _grown(
    best: int,
    windows: Sequence[slice],
    is_close: NDArray[np.bool_],
    is_taken: NDArray[np.bool_],
    shortest: int,
) -> slice:
    """With the windows on each side that are shared as closely."""
    start, end = windows[best].start, windows[best].stop
    for way in (-1, 1):
        at = best + way
        while 0 <= at < len(windows) and is_close[at] and not is_taken[windows[at]].any():
            wider = min(start, windows[at].start), max(end, windows[at].stop)
            if wider[1] - wider[0] > min(end - start + _HOP, _LONGEST * shortest):
                break
            (start, end), at = wider, at + way
    return slice(start, end)


def _as_close(distances: Floats) -> Floats:
    return _AS_CLOSE * distances + _AS_CLOSE_CENTS


def best_matches(
    motif: TrendCurve, composition: TrendCurve, shortest_seconds: float, skipped: slice
) -> tuple[Floats, float]:
    """Its best `TOP_MATCHES` scores there, and its least distance."""
    shortest = round(_SLOWEST * shortest_seconds * SAMPLES_A_SECOND)
    whole = slice(0, len(motif.track.voiced))
    found = spot(
        motif, whole, composition, most=2 * TOP_MATCHES, shortest=shortest, skipped=skipped
    )
    scores = np.sort(np.append(found.scores, np.zeros(TOP_MATCHES, np.float32)))[-TOP_MATCHES:]
    return scores, float(found.distances.min(initial=FARTHEST))


def judge(presence: Floats, nearest: Floats, ragas: Indices) -> tuple[Floats, NDArray[np.bool_]]:
    """From (motif, raga) tables: each motif's lead in its own raga, and whether it is typical.

    The paper asks only for a lead. But a motif that all ragas have leads in one of them by
    chance, so no other raga may have a rendition that is about as close as its own raga's best.
    """
    is_own = ragas[:, None] == np.arange(presence.shape[1])
    leads = presence[is_own] - np.where(is_own, -np.inf, presence).max(axis=1)
    is_apart = np.where(is_own, np.inf, nearest).min(axis=1) > _as_close(nearest[is_own])
    return leads, (leads > 0) & is_apart
