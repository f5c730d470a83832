"""The default extractor is a small network that follows the lead through its accompaniment."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from melodask.audio import spectrogram
from melodask.audio.blocks import AudioBlock
from melodask.audio.decoding import SAMPLE_RATE, resample
from melodask.audio.drone import drone_evidence, steady_peaks
from melodask.audio.extractors.interface import Analysis
from melodask.audio.pitch_network import CELL_FRAMES, PitchNetwork
from melodask.audio.salience import likeliest_path, strongest_peaks
from melodask.audio.spectrogram import HOP_SECONDS, PITCH_BINS, RATE_HZ, Floats
from melodask.audio.timbre import describe_timbre
from melodask.melody.smoothing import runs_of
from melodask.melody.tonic import estimate_tonic
from melodask.settings import PitchSettings

_HOP = round(HOP_SECONDS * SAMPLE_RATE)
# The network and the path see this far past a join. Whole cells keep them on the recording's grid.
_CONTEXT_FRAMES = 38 * CELL_FRAMES
_FAINTEST_DB = 45  # under the recording's loud melody
_SHORTEST_FRAMES = 7
_LEAST_DRONE_DB = 1.5


def analyse_blocks(blocks: Iterable[AudioBlock], settings: PitchSettings) -> Analysis:
    """The result has the pitch, timbre and drone of a whole recording."""
    network, tracks, timbre, peaks, lengths = PitchNetwork(), [], [], [], []
    for block in blocks:
        samples = resample(block.samples, RATE_HZ)
        frames = slice(block.core.start // _HOP, -(-block.core.stop // _HOP))
        tracks.append(_track_pitch(network, samples, frames, settings))
        timbre.append(describe_timbre(block.samples[block.core]))
        peaks.append(steady_peaks(samples))
        lengths.append(len(block.samples))
    hertz, voicing, level_db = np.concatenate(tracks, axis=1)
    hertz = hertz * _is_voiced(voicing, level_db, settings.voicing_threshold)
    drone = drone_evidence(np.average(peaks, axis=0, weights=lengths))
    drone_hz = None
    if hertz.any() and drone.max() - np.median(drone) > _LEAST_DRONE_DB:
        seconds = np.arange(len(hertz), dtype=np.float64) * HOP_SECONDS
        drone_hz = estimate_tonic(seconds, hertz.astype(np.float64), drone)
    return Analysis(hertz, HOP_SECONDS, np.concatenate(timbre), drone_hz)


def _track_pitch(
    network: PitchNetwork, samples: Floats, frames: slice, settings: PitchSettings
) -> Floats:
    """The result has rows of pitch, probability of voicing and level, for the given frames."""
    # Resampling may leave the last frame a sample short.
    levels = spectrogram.decibels(np.pad(samples, (0, spectrogram.HOP)))
    first = max(frames.start - _CONTEXT_FRAMES, 0)
    scored = slice(first, frames.stop + _CONTEXT_FRAMES)
    level_db, layers = levels[0, scored].max(axis=1), spectrogram.network_input(levels)
    del levels  # The network needs the memory.
    scores, log_odds = network.score(layers[:, scored])
    lowest, highest = spectrogram.bin_of(np.array([settings.lowest_hz, settings.highest_hz]))
    bins = np.arange(PITCH_BINS)
    scores[:, (bins < np.floor(lowest)) | (bins > np.ceil(highest))] = -np.inf
    voicing = (1 + np.tanh(log_odds / 2)) / 2
    peak_bins, probabilities = strongest_peaks(scores)
    path = peak_bins[np.arange(len(peak_bins)), likeliest_path(peak_bins, probabilities, voicing)]
    hertz = spectrogram.hertz_of(path.clip(lowest, highest))
    rows = np.array([hertz, voicing, level_db], np.float32)
    return rows[:, frames.start - first : frames.stop - first]


def _is_voiced(voicing: Floats, level_db: Floats, threshold: float) -> Floats:
    is_voiced = (voicing > threshold) & (level_db > spectrogram.SILENT_DB + 1)
    if is_voiced.any():
        # The network hears levels relative to those nearby, so it would follow the faintest sound.
        is_voiced &= level_db > np.percentile(level_db[is_voiced], 90) - _FAINTEST_DB
    starts, ends = runs_of(is_voiced)
    is_voiced &= np.repeat(ends - starts >= _SHORTEST_FRAMES, ends - starts)
    return is_voiced.astype(np.float32)
