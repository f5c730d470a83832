"""This module makes up tunes of plain notes, in any raga and at any speed.

Labelled phrases are mostly slow, and Hindustani ones leave out quick notes. These tunes teach the
network that a level note is written even when it is short.
"""

from __future__ import annotations

import functools

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from melodask.melody.ragas import built_in_ragas
from melodask.melody.scale import Scale
from melodask.melody.smoothing import Cents

_NOTE_SAMPLES, _TUNE_SAMPLES = (14, 55), 400
_STEPS = (-3, -2, -2, -1, -1, -1, -1, 1, 1, 1, 1, 2, 2, 3)


@functools.cache
def _scales() -> list[Scale]:
    return [raga.scale for raga in built_in_ragas()]


def plain_tune(rng: np.random.Generator) -> tuple[Scale, Cents, list[int], NDArray[np.int64]]:
    """This function returns a scale, a contour, its letters, and the samples at which they part."""
    scale = _scales()[rng.integers(len(_scales()))]
    usual_samples = np.exp(rng.uniform(*np.log(_NOTE_SAMPLES)))
    count = int(_TUNE_SAMPLES / usual_samples)
    lengths = usual_samples * rng.uniform(0.8, 1.25, count) * rng.choice([1, 1, 1, 1, 2], count)
    shuffled = (scale.svaras[index] for index in rng.permutation(len(scale.svaras)))
    by_letter = {svara.degree: svara for svara in shuffled}
    ladder = sorted(by_letter.values())
    octaves, places = np.divmod(np.cumsum(rng.choice(_STEPS, count)) + rng.integers(7), len(ladder))
    semitones = np.array([ladder[place].semitones for place in places]) + 12 * octaves
    levels = (100 * semitones + rng.normal(0, 10, count)).repeat(lengths.astype(int))
    cents = ndimage.gaussian_filter1d(levels, rng.uniform(1, min(usual_samples / 5, 6)))
    cents += rng.uniform(0, 20) * np.sin(np.arange(len(cents)) * rng.uniform(0.3, 0.45))
    edges = np.append(0, np.cumsum(lengths.astype(int)))
    return scale, cents.astype(np.float32), [ladder[place].degree for place in places], edges
