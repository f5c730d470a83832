"""This module gathers how present each motif is in each raga, and says where else to seek it.

Seeking every motif in every recording would cost recordings times ragas. But one close rendition
in another raga rules a motif out, so it is first sought where that is likeliest, and only the
motifs that are left are sought further.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from melodask.kernels.options import Floats, Indices
from melodask.methods.ragas.motifs import TOP_MATCHES, with_tolerance

Flags = NDArray[np.bool_]
NOWHERE = -1
_LOWEST_CENTS, _BIN_CENTS, _BINS, _BLUR_BINS = -1200, 25, 144, 1.5


class Nearest(NamedTuple):
    """This table has each motif's nearest rendition on one side: its raga, or all the others."""

    cents: Floats  # its DTW distance; infinite until a recording has been searched
    recording: Indices


class Presence:
    """A presence is what the searches so far have found. Motifs and recordings go by number."""

    def __init__(self, motif_ragas: Indices, recording_ragas: Indices, raga_count: int) -> None:
        self._motif_ragas, self._recording_ragas = motif_ragas, recording_ragas
        count = len(motif_ragas)
        self._best_scores = np.zeros((raga_count, count, TOP_MATCHES), np.float32)
        self.is_own: Flags = recording_ragas[:, None] == motif_ragas  # by recording and motif
        self.is_searched: Flags = np.zeros_like(self.is_own)
        self.own, self.rival = (
            Nearest(np.full(count, np.inf, np.float32), np.full(count, NOWHERE)) for _ in range(2)
        )

    def add(self, recording: int, motifs: Indices, scores: Floats, distances: Floats) -> None:
        """This method takes in the best scores and the least distance of some motifs."""
        raga = self._recording_ragas[recording]
        merged = np.hstack([self._best_scores[raga, motifs], scores.reshape(-1, TOP_MATCHES)])
        self._best_scores[raga, motifs] = np.sort(merged, axis=1)[:, -TOP_MATCHES:]
        self.is_searched[recording, motifs] = True
        is_own = self.is_own[recording, motifs]
        for nearest, is_its_side in ((self.own, is_own), (self.rival, ~is_own)):
            is_nearer = is_its_side & (distances < nearest.cents[motifs])
            nearest.cents[motifs[is_nearer]] = distances[is_nearer]
            nearest.recording[motifs[is_nearer]] = recording

    def by_raga(self) -> Floats:
        """This method returns the mean of the best scores by motif and raga, or NaN if unsought."""
        is_searched = np.zeros(self._best_scores.shape[:2], bool)
        for raga, flags in zip(self._recording_ragas, self.is_searched, strict=True):
            is_searched[raga] |= flags
        return np.where(is_searched, self._best_scores.mean(axis=2), np.nan).T

    def margins(self) -> Floats:
        """This method returns each motif's presence in its raga, less the greatest in any other."""
        presence = self._best_scores.mean(axis=2).T
        is_its_raga = self._motif_ragas[:, None] == np.arange(presence.shape[1])
        return np.asarray(presence[is_its_raga] - np.where(is_its_raga, -np.inf, presence).max(1))

    def limits_cents(self) -> Floats:
        """This method returns the distance up to which a rival is about as close as its own."""
        return with_tolerance(self.own.cents)

    def is_typical(self) -> Flags:
        """This method says which motifs nothing has ruled out. A further search can only do that.

        The paper asks only for a positive margin. But a motif that all ragas have gets that in one
        of them by chance, so no other raga may have a rendition within the limit.
        """
        return (self.margins() > 0) & (self.rival.cents > self.limits_cents())


def pitch_counts(cents: NDArray[np.floating]) -> NDArray[np.float64]:
    """This function returns a smooth histogram of a contour's pitch, over three octaves."""
    bins = np.clip((cents[~np.isnan(cents)] - _LOWEST_CENTS) // _BIN_CENTS, 0, _BINS - 1)
    counts = np.bincount(bins.astype(np.int64), minlength=_BINS).astype(np.float64)
    return np.asarray(ndimage.gaussian_filter1d(counts, _BLUR_BINS))


def likeliest_places(
    is_open: Flags,
    recording_counts: NDArray[np.float64],
    motif_counts: NDArray[np.float64],
    seconds: NDArray[np.float64],
    passes: int,
) -> Flags:
    """This function chooses pairs of recording and motif that `is_open` allows.

    They cost about as much as seeking `passes` motifs in everything. Each motif that is open gets
    an equal share of that, in the recordings that dwell longest on its pitches.
    """
    motifs, is_chosen = np.flatnonzero(is_open.any(axis=0)), np.zeros_like(is_open)
    budget_seconds = seconds.sum() * passes / max(len(motifs), 1)
    # Whole numbers give the same order on every machine, and so the same names of units.
    levels = np.rint(100 * np.log1p(recording_counts))
    for motif in motifs:
        rows = np.flatnonzero(is_open[:, motif])
        rows = rows[np.argsort(-(levels @ np.rint(10 * motif_counts[motif]))[rows], kind="stable")]
        is_chosen[rows[np.cumsum(seconds[rows]) - seconds[rows] < budget_seconds], motif] = True
    return is_chosen
