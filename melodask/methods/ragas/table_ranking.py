"""This module ranks the ragas of a table for a melody, with no recorded example of any.

A raga scores by its svaras, as when a scale is inferred, and by how well the moves of its ascent
and descent agree with those of a transcription that knows no raga.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import special

from melodask.melody.profiles import Profile
from melodask.melody.ragas import Raga
from melodask.melody.scale import Scale, Svara
from melodask.melody.tonic_model import built_in_model, gather_evidence, members_of
from melodask.melody.transcription import Notes
from melodask.methods.ragas.recognition import Numbers

# These turn the svaras' score, and the cosine of the sung and the listed moves, into log-odds.
_SVARAS_WEIGHT, _MOVES_WEIGHT = 0.26, 17
_BREATH_SAMPLES, _WIDEST_SEMITONES = 25, 7  # A wider leap is mostly a tracker's error.
_HALF_TRUSTED_MOVES = 20


class TableRanker:
    """A ranker holds the svaras and the moves of some ragas."""

    def __init__(self, ragas: Iterable[Raga]) -> None:
        self.ragas = list(ragas)
        self._members = members_of(raga.scale.pitch_classes for raga in self.ragas)
        self._moves = np.array([_listed_moves(raga.scale) for raga in self.ragas])

    def chances(self, profile: Profile, notes: Notes, tradition: str) -> Numbers:
        """This method returns each raga's chance, if the melody is in one of them."""
        by_svaras = built_in_model().scores(gather_evidence(profile, tradition), self._members)[0]
        counts = _sung_moves(notes)
        shares = counts / max(counts.sum(), 1)
        cosines = self._moves @ np.sqrt(shares) / np.sqrt(self._moves.sum(axis=1).clip(1))
        scores = _SVARAS_WEIGHT * by_svaras + _MOVES_WEIGHT * cosines
        trust = (counts.sum() + 1) / (counts.sum() + _HALF_TRUSTED_MOVES)
        return np.asarray(special.softmax(trust * scores))


def _sung_moves(notes: Notes) -> Numbers:
    """This function counts the moves from one note to another within a breath."""
    is_joined = notes.starts[1:] - notes.ends[:-1] < _BREATH_SAMPLES
    is_move = is_joined & (np.abs(np.diff(notes.semitones)) <= _WIDEST_SEMITONES)
    return _count_moves(np.column_stack([notes.semitones[:-1], notes.semitones[1:]])[is_move])


def _listed_moves(scale: Scale) -> Numbers:
    """This function marks a raga's moves. With no ascent or descent, it goes straight."""
    straight = (*scale.svaras, Svara.at(12))
    lines: Sequence[Sequence[Svara]] = (scale.ascent or straight, scale.descent or straight[::-1])
    pairs = [(a.semitones, b.semitones) for line in lines for a, b in itertools.pairwise(line)]
    return np.minimum(_count_moves(np.array(pairs, np.int64).reshape(-1, 2)), 1)


def _count_moves(pairs: np.ndarray) -> Numbers:
    """This function counts pairs of semitones by direction and pitch classes, but no repeats."""
    first, second = pairs[pairs[:, 0] != pairs[:, 1]].T
    cells = np.ravel_multi_index((second < first, first % 12, second % 12), (2, 12, 12))
    return np.bincount(cells, minlength=2 * 12 * 12).astype(np.float64)
