"""This module raises the renditions whose contours are like those of the best hits.

A phrase is misheard in other ways each time that it is sung, so its repeats vouch for one another.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.phrases import stretched_distances
from melodask.melody.transcription import PITCH_STEPS, SILENT

_SAMPLES, _BAND = 48, 10  # of a shape
_ALIKE_SEMITONES, _DURATION_PRICE = 0.4, 0.3
_SHARPNESS, _OWN_VOTE, _LEAST_SUPPORT, _WEIGHT = 0.4, 0.1, 0.005, 4


def support_bonuses(
    pitches: Sequence[NDArray[np.int8]],
    scores: Floats,
    voters: Indices,
    may_vote: NDArray[np.bool_],
) -> Floats:
    """This function returns what to add to each rendition's score, which is 0 or more.

    `voters` are some of the renditions, and `may_vote` is by rendition and voter.
    """
    shapes = np.array(list(map(_shape, pitches)), np.float32)
    means, log_lengths = shapes.mean(axis=1), np.log(list(map(len, pitches)))
    spans = _SAMPLES * (np.arange(len(shapes))[:, None] + np.arange(2))
    weights = np.exp(_SHARPNESS * (scores - scores.max()))
    votes = _OWN_VOTE * weights
    for voter, is_allowed in zip(voters, may_vote.T, strict=True):
        octaves = 12 * np.round((means[voter] - means) / 12)
        sums = stretched_distances(shapes[voter], shapes.ravel(), spans, octaves, _BAND, False)
        gaps = sums / _SAMPLES + _DURATION_PRICE * np.abs(log_lengths - log_lengths[voter])
        votes += weights[voter] * np.exp(-gaps / _ALIKE_SEMITONES) * is_allowed
    return np.asarray(_WEIGHT * np.log1p(votes / weights[voters].sum() / _LEAST_SUPPORT), "f")


def _shape(pitch: NDArray[np.int8]) -> NDArray[np.float64]:
    """This function resamples a stretch, in semitones, with lines across its silences."""
    sung = np.flatnonzero(pitch != SILENT)
    if not len(sung):
        return np.zeros(_SAMPLES)
    places = np.arange(_SAMPLES) * (len(pitch) - 1) / (_SAMPLES - 1)
    return np.asarray(np.interp(places, sung, pitch[sung]) / PITCH_STEPS)
