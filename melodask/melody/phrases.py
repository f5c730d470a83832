"""This module prepares phrases for the similarity measure: truncated, normalised and weighted.

It follows Gulati, Serrà and Serra (2015), sections 2.2 to 2.6.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.saddles import count_saddles
from melodask.melody.smoothing import RATE_HZ, Cents, Positions, bridge_gaps, voiced_part
from melodask.melody.svaras import HeldSvaras, excess_held_samples

TETRACHORD_CENTS = (-1200, -700, -500, 0, 500, 700, 1200, 1700, 1900)
_VICINITY_CENTS = 100

Numbers = NDArray[np.float64]


def truncate_held(cents: Cents, held: HeldSvaras, seconds: float) -> tuple[Cents, Positions]:
    """This function flattens each held stretch to its svara, and cuts it to at most `seconds`.

    It returns the samples that remain, and the positions that they came from.
    """
    flattened = cents.copy()
    for start, end, svara in zip(*(column.tolist() for column in held), strict=True):
        flattened[start:end] = svara
    kept = np.flatnonzero(
        ~excess_held_samples(held, np.arange(len(cents)), max(seconds * RATE_HZ, 1))
    )
    return flattened[kept], kept


class PhraseCutter:
    """A source is a smooth contour that phrases are cut from."""

    def __init__(self, cents: Cents, held: HeldSvaras | None, hold_seconds: float | None) -> None:
        self._cents, self._held, self._hold_seconds = cents, held, hold_seconds

    def phrase(self, start: int, end: int) -> Cents:
        """This method cuts out a phrase, which may be empty.

        Silence at its ends is dropped, and gaps are bridged.
        """
        cents = self._cents[start:end]
        if self._held is not None and self._hold_seconds is not None:
            cents, _ = truncate_held(cents, self._held.within(start, end), self._hold_seconds)
        return bridge_gaps(cents[voiced_part(cents)])


class PackedPhrases(NamedTuple):
    """This tuple holds many phrases, end to end."""

    values: Cents
    spans: Positions  # (phrase, 2)
    means: Numbers

    @classmethod
    def of(cls, phrases: Sequence[Cents]) -> PackedPhrases:
        """This method packs the phrases, and takes the mean pitch of each."""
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
        """This method returns each phrase's complexity, by its movement or its saddle points.

        It is at least 1, so that a phrase with neither can be weighted.
        """
        phrases = map(self.row, range(len(self.means)))
        if kind == "movement":
            return np.array([max(float(np.linalg.norm(np.diff(phrase))), 1) for phrase in phrases])
        if kind == "saddles":
            return np.array([max(count_saddles(phrase), 1) for phrase in phrases], np.float64)
        return np.ones(len(self.means))


def normalisation_offsets(rises: Numbers, normalisation: str) -> Numbers:
    """This function returns what to add to a phrase, given how far the other's mean is above.

    >>> normalisation_offsets(np.array([30.0, 250, 640, -1150]), "tetrachord")
    array([    0.,     0.,   700., -1200.])
    """
    if normalisation != "tetrachord":
        return rises if normalisation == "mean" else np.zeros_like(rises)
    choices = np.array(TETRACHORD_CENTS, np.float64)
    nearest = choices[np.searchsorted((choices[1:] + choices[:-1]) / 2, rises)]
    return np.where(np.abs(rises - nearest) <= _VICINITY_CENTS, nearest, 0)


def complexity_weights(first: Numbers, second: Numbers) -> Numbers:
    """This function returns the paper's alpha: the larger of two complexities over the smaller."""
    ratios: Numbers = np.maximum(first, second) / np.minimum(first, second)
    return ratios
