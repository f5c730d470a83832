"""Pitch, tonic and timbre from one pass over a recording, in memory that does not grow with it.

After Gulati, Serrà, Ishwar and Serra (2014), section II-A.1. Frame k is centred on k hops.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.audio.algorithms import algorithm
from melodask.audio.blocks import Block, cut_blocks, find_seam
from melodask.audio.timbre import SEGMENT_SAMPLES, SEGMENT_SECONDS, describe_timbre

_FRAME, _HOP = 2048, 196
HOP_SECONDS = _HOP * SEGMENT_SECONDS / SEGMENT_SAMPLES
BLOCK_SECONDS, MARGIN_SECONDS = 300, 10
_LEAST_SALIENCE = 0.03  # of the recording's loud melody: 30 dB under it
_SAME_TONIC_CENTS = 40


class Analysis(NamedTuple):
    hertz: NDArray[np.float32]  # a frame every HOP_SECONDS; 0 is unvoiced
    timbre: NDArray[np.float64]
    drone_hz: float | None  # the tonic, in any octave


def analyse(
    parts: Iterable[NDArray[np.float32]], *, on_block: Callable[[], object] = lambda: None
) -> Analysis:
    """`parts` are mono samples at 44.1 kHz."""
    size, margin = (s // SEGMENT_SECONDS * SEGMENT_SAMPLES for s in (BLOCK_SECONDS, MARGIN_SECONDS))
    melody, timbre, drones = np.zeros((2, 0), np.float32), [], []
    for block in cut_blocks(parts, size, margin):
        on_block()
        melody = _extend(melody, block)
        timbre.append(describe_timbre(block.samples[block.own]))
        drones.append(_drone_hz(block.samples[block.own]))
    hertz, salience = melody
    if hertz.any():
        # Melodia finds a melody in any block, even one that holds only a room's hum.
        hertz[salience < _LEAST_SALIENCE * np.percentile(salience[hertz > 0], 90)] = 0
    return Analysis(hertz, np.concatenate(timbre), _commonest([hz for hz in drones if hz]))


def _extend(melody: NDArray[np.float32], block: Block) -> NDArray[np.float32]:
    """Add a block to the rows of pitch and salience."""
    melodia = algorithm("PredominantPitchMelodia", frameSize=_FRAME, hopSize=_HOP)
    frames = len(block.samples) // _HOP + 1
    new = np.array(melodia(algorithm("EqualLoudness")(block.samples)))[:, :frames]
    first = block.start // _HOP
    shared = melody[0, first:]
    seam = find_seam(shared, new[0, : len(shared)]) if len(shared) else 0
    return np.concatenate([melody[:, : first + seam], new[:, seam:]], axis=1)


def _drone_hz(samples: NDArray[np.float32]) -> float | None:
    try:
        # Frames that do not overlap take a quarter of the default's time, and a drone is steady.
        return float(algorithm("TonicIndianArtMusic", hopSize=_FRAME)(samples))
    except RuntimeError:  # it found no peaks
        return None


def _commonest(tonics_hz: list[float]) -> float | None:
    """The one that most others agree with, whatever their octaves."""
    if not tonics_hz:
        return None
    cents = 1200 * np.log2(tonics_hz)
    apart = np.abs((cents[:, None] - cents + 600) % 1200 - 600)
    return tonics_hz[int(np.minimum(apart, _SAME_TONIC_CENTS).sum(axis=1).argmin())]
