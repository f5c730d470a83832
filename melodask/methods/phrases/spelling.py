"""Approximate svaras for a phrase: the staircase of its recording's notes that fits it best."""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Indices
from melodask.kernels.stairs import climb
from melodask.melody.smoothing import runs_of
from melodask.methods.phrases.alignments import MultirateContour

_CHANGE_CENTS, _MOST_CENTS, _RARITY_CENTS = 250.0, 200.0, 25
_STEADY_CENTS = 20  # a sample, in the track


def spell(melody: MultirateContour, spans: Indices) -> list[Indices]:
    """For each span of the smooth contour, its notes in semitones above the tonic."""
    if not len(spans):
        return []
    pitch, is_sung = melody.pitch, melody.tracks[0].voiced > 0.5
    semitones = np.rint(pitch / 100).astype(np.int64)
    # Gamakas pass through every semitone, and linger only on the raga's own.
    lingering = np.exp(-np.abs(np.gradient(pitch)) / _STEADY_CENTS) * is_sung
    shares = np.bincount(semitones % 12, lingering, 12) + 1
    rents = (-_RARITY_CENTS * np.log(shares / shares.max())).astype(np.float32)
    spelt = []
    for first, last in melody.place(spans - np.arange(2)):
        own = pitch[first : last + 1]
        levels = np.arange(own.min() // 100, own.max() // 100 + 2).astype(np.int64)
        cents = (100 * levels).astype(np.float32)
        steps = climb(
            own[is_sung[first : last + 1]], cents, rents[levels % 12], _CHANGE_CENTS, _MOST_CENTS
        )
        spelt.append(levels[steps[runs_of(steps)[0]]])
    return spelt
