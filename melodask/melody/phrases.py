"""Phrases as the similarity measure takes them: truncated, normalised and weighted.

After Gulati, Serrà and Serra (2015), sections 2.2 to 2.6.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.saddles import count_saddles
from melodask.melody.smoothing import RATE_HZ, Cents, Positions, bridged, voiced_part
from melodask.melody.svaras import Held, surplus

TETRACHORD_CENTS = (-1200, -700, -500, 0, 500, 700, 1200, 1700, 1900)
_VICINITY_CENTS = 100

Numbers = NDArray[np.float64]


def truncated(cents: Cents, held: Held, seconds: float) -> tuple[Cents, Positions]:
    """Each held stretch as its svara, for at most `seconds`; and where the samples came from."""
    level = cents.copy()
    for start, end, svara in zip(*(column.tolist() for column in held), strict=True):
        level[start:end] = svara
    kept = np.flatnonzero(~surplus(held, np.arange(len(cents)), max(seconds * RATE_HZ, 1)))
    return level[kept], kept


class Source:
    """A smooth contour that phrases are cut from."""

    def __init__(self, cents: Cents, held: Held | None, hold_seconds: float | None) -> None:
        self._cents, self._held, self._hold_seconds = cents, held, hold_seconds

    def phrase(self, start: int, end: int) -> Cents:
        """With no silence: its ends are dropped, and gaps are bridged. It may be empty."""
        cents = self._cents[start:end]
        if self._held is not None and self._hold_seconds is not None:
            cents, _ = truncated(cents, self._held.within(start, end), self._hold_seconds)
        return bridged(cents[voiced_part(cents)])


class PackedPhrases(NamedTuple):
    """Many phrases, end to end."""

    values: Cents
    spans: Positions  # (phrase, 2)
    means: Numbers

    @classmethod
    def of(cls, phrases: Sequence[Cents]) -> PackedPhrases:
        lengths = np.array([len(phrase) for phrase in phrases])
        values, ends = np.concatenate(phrases).astype(np.float32), np.cumsum(lengths)
        means = np.add.reduceat(values, ends - lengths, dtype=np.float64) / lengths
        return cls(values, np.column_stack([ends - lengths, ends]), means)

    @property
    def lengths(self) -> Positions:
        lengths: Positions = self.spans[:, 1] - self.spans[:, 0]
        return lengths

    def row(self, row: int) -> Cents:
        return self.values[self.spans[row, 0] : self.spans[row, 1]]

    def complexities(self, kind: str) -> Numbers:
        """At least 1, so that a phrase with no movement or no saddle point can be weighted."""
        phrases = map(self.row, range(len(self.means)))
        if kind == "movement":
            return np.array([max(float(np.linalg.norm(np.diff(own))), 1) for own in phrases])
        if kind == "saddles":
            return np.array([max(count_saddles(own), 1) for own in phrases], np.float64)
        return np.ones(len(self.means))


def offsets(rises: Numbers, normalisation: str) -> Numbers:
    """What to add to a phrase, given how far the other's mean lies above its own.

    >>> offsets(np.array([30.0, 250, 640, -1150]), "tetrachord")
    array([    0.,     0.,   700., -1200.])
    """
    if normalisation != "tetrachord":
        return rises if normalisation == "mean" else np.zeros_like(rises)
    choices = np.array(TETRACHORD_CENTS, np.float64)
    nearest = choices[np.searchsorted((choices[1:] + choices[:-1]) / 2, rises)]
    return np.where(np.abs(rises - nearest) <= _VICINITY_CENTS, nearest, 0)


def weights(ours: Numbers, theirs: Numbers) -> Numbers:
    """The paper's alpha, from two complexities."""
    ratios: Numbers = np.maximum(ours, theirs) / np.minimum(ours, theirs)
    return ratios
