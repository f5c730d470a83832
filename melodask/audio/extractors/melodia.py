"""This extractor runs Essentia's Melodia and its multi-pitch tonic.

These follow Gulati, Serrà, Ishwar and Serra (2014), section II-A.1.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from melodask.audio.algorithms import algorithm
from melodask.audio.blocks import AudioBlock, find_seam
from melodask.audio.extractors.interface import Analysis
from melodask.audio.timbre import SEGMENT_SAMPLES, SEGMENT_SECONDS, describe_timbre
from melodask.settings import PitchSettings

_FRAME, _HOP = 2048, 196
HOP_SECONDS = _HOP * SEGMENT_SECONDS / SEGMENT_SAMPLES
_LEAST_SALIENCE = 0.03  # of the recording's loud melody: 30 dB under it
_SAME_TONIC_CENTS = 40


def analyse_blocks(blocks: Iterable[AudioBlock], _: PitchSettings) -> Analysis:
    """The result has the pitch, timbre and drone of a whole recording."""
    melody, timbre, drones = np.zeros((2, 0), np.float32), [], []
    for block in blocks:
        melody = _append_block(melody, block)
        timbre.append(describe_timbre(block.samples[block.core], measure_frames))
        drones.append(_drone_hz(block.samples[block.core]))
    hertz, salience = melody
    if hertz.any():
        # Melodia finds a melody in any block, even one that holds only a room's hum.
        hertz[salience < _LEAST_SALIENCE * np.percentile(salience[hertz > 0], 90)] = 0
    drone_hz = _consensus_tonic([hz for hz in drones if hz])
    return Analysis(hertz, HOP_SECONDS, np.concatenate(timbre), drone_hz)


def measure_frames(frames: NDArray[np.float32]) -> NDArray[np.float64]:
    """The result is Essentia's own measure of each frame's timbre, which stored runs hold."""
    size = frames.shape[1]
    window, spectrum = algorithm("Windowing", size=size), algorithm("Spectrum", size=size)
    mfcc = algorithm("MFCC", lowFrequencyBound=40.0)
    descriptors = [algorithm(name) for name in ("Centroid", "Flatness", "PitchSalience")]
    spectra = (spectrum(window(frame.copy())) for frame in frames)
    rows = [
        [*mfcc(magnitudes)[1].tolist(), *(descriptor(magnitudes) for descriptor in descriptors)]
        for magnitudes in spectra
    ]
    return np.array(rows, np.float64)


def _append_block(melody: NDArray[np.float32], block: AudioBlock) -> NDArray[np.float32]:
    """This function appends a block's pitch and salience to those two rows of `melody`."""
    melodia = algorithm("PredominantPitchMelodia", frameSize=_FRAME, hopSize=_HOP)
    frames = len(block.samples) // _HOP + 1
    block_melody = np.array(melodia(algorithm("EqualLoudness")(block.samples)))[:, :frames]
    first = block.start // _HOP
    overlap_hz = melody[0, first:]
    seam = find_seam(overlap_hz, block_melody[0, : len(overlap_hz)]) if len(overlap_hz) else 0
    return np.concatenate([melody[:, : first + seam], block_melody[:, seam:]], axis=1)


def _drone_hz(samples: NDArray[np.float32]) -> float | None:
    try:
        # Frames that do not overlap take a quarter of the default's time, and a drone is steady.
        return float(algorithm("TonicIndianArtMusic", hopSize=_FRAME)(samples))
    except RuntimeError:  # it found no peaks
        return None


def _consensus_tonic(tonics_hz: list[float]) -> float | None:
    """The result is the tonic that most others agree with, whatever their octaves."""
    if not tonics_hz:
        return None
    cents = 1200 * np.log2(tonics_hz)
    distances_cents = np.abs((cents[:, None] - cents + 600) % 1200 - 600)
    return tonics_hz[int(np.minimum(distances_cents, _SAME_TONIC_CENTS).sum(axis=1).argmin())]
