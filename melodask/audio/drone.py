"""This module scores how well each pitch class would explain a recording's drone as its Sa."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from melodask.audio.spectrogram import RATE_HZ, Floats
from melodask.melody.tonic import PITCH_CLASSES_HZ

_WINDOW = 4096  # 0.28 s, which separates the harmonics of the strings
_QUIETEST = 1e-4  # of the mean power: quieter frames are edits, not music
_STEADY_PERCENTILE = 30
_NEAR_LINES, _HIGHEST_PEAK_DB = 31, 15
_LOWEST_HZ, _HIGHEST_HZ = 90, 2500
_TONIC_RANGE_HZ = (95, 270)
_FIRST_STRINGS = ((3 / 4, 0.5), (2 / 3, 0.45))  # the ratios of Pa and Ma to Sa, and their weights
_UNSHARED_HARMONICS, _BELOW_WEIGHT = np.array([5, 7, 11, 13]), 0.5


def steady_peaks(samples: Floats) -> NDArray[np.float64]:
    """The result has the decibels by which each line of the spectrum steadily tops those near it.

    The samples are at `RATE_HZ`. A melody moves, so what is there most of the time is the drone.
    """
    frames = samples[: len(samples) // _WINDOW * _WINDOW].reshape(-1, _WINDOW)
    powers = np.einsum("ij,ij->i", frames, frames)
    frames = frames[powers * len(powers) > _QUIETEST * powers.sum()]
    count = round(_HIGHEST_HZ / RATE_HZ * 2 * _WINDOW)
    if not len(frames):
        return np.zeros(count)
    magnitudes = np.abs(fft.rfft(frames * np.hanning(_WINDOW).astype("f"), 2 * _WINDOW)[:, :count])
    levels_db = 20 * np.log10(np.percentile(magnitudes, _STEADY_PERCENTILE, axis=0) + 1e-12)
    neighbours_db = sliding_window_view(np.pad(levels_db, _NEAR_LINES // 2, "edge"), _NEAR_LINES)
    peaks_db = levels_db - np.median(neighbours_db, axis=1)
    return np.asarray(np.clip(peaks_db, 0, _HIGHEST_PEAK_DB), np.float64)


def drone_evidence(peaks: NDArray[np.float64]) -> NDArray[np.float64]:
    """The result scores each of `PITCH_CLASSES_HZ` as Sa, by the peaks at a tanpura's strings.

    Those are Sa, the Sa below it, and a string between them: Pa in the first row, Ma in the second.
    """
    lines_hz = np.arange(len(peaks)) * RATE_HZ / (2 * _WINDOW)

    def mean_peak(harmonics: NDArray[np.float64]) -> NDArray[np.float64]:
        in_range = (harmonics > _LOWEST_HZ) & (harmonics < _HIGHEST_HZ)
        return np.asarray(np.interp(harmonics, lines_hz, peaks).mean(axis=-1, where=in_range))

    sa_hz = PITCH_CLASSES_HZ * np.array([[1], [2], [4]])
    is_tunable = (sa_hz >= _TONIC_RANGE_HZ[0]) & (sa_hz <= _TONIC_RANGE_HZ[1])
    harmonics = sa_hz[:, :, None] * np.arange(1, 17)
    both_sas, scores = (mean_peak(harmonics) + mean_peak(harmonics / 2)) / 2, []
    for ratio, weight in _FIRST_STRINGS:
        # Only Sa sounds in two octaves, so a "Pa" or "Ma" with a string an octave below is Sa.
        octave_below = mean_peak(sa_hz[:, :, None] * ratio / 2 * _UNSHARED_HARMONICS)
        score = both_sas + weight * mean_peak(harmonics * ratio) - _BELOW_WEIGHT * octave_below
        scores.append((score * is_tunable).max(axis=0))
    return np.array(scores)
