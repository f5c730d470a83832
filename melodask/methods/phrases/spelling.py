"""This module fits a phrase with a staircase of notes, which needs no raga.

The staircase favours the notes on which the phrase's recording dwells. It ranks groups and
describes recordings; what users read is spelt by `methods.svaras`.
"""

from __future__ import annotations

import numpy as np

from melodask.kernels.options import Indices
from melodask.kernels.svaras import fit_staircase
from melodask.melody.smoothing import runs_of
from melodask.methods.phrases.alignments import MultirateContour

_CHANGE_CENTS, _PITCH_CAP_CENTS, _RARITY_CENTS = 250.0, 200.0, 25
_STEADY_CENTS = 20  # for each sample of the track


def spell(melody: MultirateContour, spans: Indices) -> list[Indices]:
    """This function returns the notes of each span of the smooth contour.

    A note is in semitones above the tonic.
    """
    if not len(spans):
        return []
    pitch, is_sung = melody.pitch, melody.tracks[0].voiced > 0.5
    semitones = np.rint(pitch / 100).astype(np.int64)
    # Gamakas pass through every semitone, and linger only on the raga's svaras.
    steadiness = np.exp(-np.abs(np.gradient(pitch)) / _STEADY_CENTS) * is_sung
    shares = np.bincount(semitones % 12, steadiness, 12) + 1
    rarity_prices = (-_RARITY_CENTS * np.log(shares / shares.max())).astype(np.float32)
    spellings = []
    for first, last in melody.track_samples(spans - np.arange(2)):
        phrase = pitch[first : last + 1]
        levels = np.arange(phrase.min() // 100, phrase.max() // 100 + 2).astype(np.int64)
        cents = (100 * levels).astype(np.float32)
        sung = phrase[is_sung[first : last + 1]]
        steps = fit_staircase(
            sung, cents, rarity_prices[levels % 12], _CHANGE_CENTS, _PITCH_CAP_CENTS
        )
        spellings.append(levels[steps[runs_of(steps)[0]]])
    return spellings
