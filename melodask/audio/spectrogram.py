"""The log-frequency spectrogram that the pitch network reads. Frame k is centred on k hops."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

RATE_HZ, HOP = 14_700, 147
HOP_SECONDS = HOP / RATE_HZ
LOWEST_HZ, BINS_PER_OCTAVE = 55.0, 36
BINS = 7 * BINS_PER_OCTAVE
PITCH_BINS = 5 * BINS_PER_OCTAVE  # the lowest bins, in which a melody may lie
SILENT_DB = -200

# A long window parts the harmonics of a low voice, and a short one follows a quick gamaka.
_WINDOWS = (1024, 512)
_FRAMES_AT_ONCE = 250  # these fit the processor's cache
_RANGE_DB, _SCALE_DB = 70, 20
_STEP_FRAMES, _REACH_FRAMES, _STRIDE_FRAMES = 100, 1000, 8
_LOUD_PERCENTILE, _BACKGROUND_PERCENTILE = 90, 25

Floats = NDArray[np.float32]


def bin_of(hertz: NDArray[np.floating]) -> NDArray[np.floating]:
    """The result is the place of each frequency among the bins, with its fraction."""
    return np.asarray(BINS_PER_OCTAVE * np.log2(hertz / LOWEST_HZ))


def hertz_of(bins: NDArray[np.floating]) -> NDArray[np.floating]:
    """The result is the frequency at each place among the bins."""
    return np.asarray(LOWEST_HZ * 2 ** (bins / BINS_PER_OCTAVE))


def decibels(samples: Floats) -> Floats:
    """The result has the level of each window, frame and bin, for samples at `RATE_HZ`."""
    count = len(samples) // HOP + 1
    power = np.empty((len(_WINDOWS), count, BINS), np.float32)
    for layer, size in zip(power, _WINDOWS, strict=True):
        frames = sliding_window_view(np.pad(samples, size // 2), size)[::HOP]
        window, bands = np.float32(np.hanning(size) * 4 / size), _bands(size)
        for first in range(0, count, _FRAMES_AT_ONCE):
            rows = slice(first, first + _FRAMES_AT_ONCE)
            spectra = np.abs(fft.rfft(frames[rows] * window, 2 * size)) ** 2
            for columns, lines, weights in bands:
                layer[rows, columns] = spectra[:, lines] @ weights
    power += 10 ** (SILENT_DB / 10)
    np.log10(power, out=power)
    power *= 10
    return power


def network_input(levels: Floats) -> Floats:
    """The result has both windows' `decibels`, and the long one's rise above the background.

    Levels are relative to the loud frames nearby, so the gain of a recording does not matter. The
    background is what a bin holds most of the time: the drone, and the noise of the hall.
    """
    layers = np.empty((3, *levels.shape[1:]), np.float32)
    peaks = levels[0].max(axis=1)
    for first in range(0, len(peaks), _STEP_FRAMES):
        rows = slice(first, first + _STEP_FRAMES)
        near = slice(max(first - _REACH_FRAMES, 0), first + _STEP_FRAMES + _REACH_FRAMES)
        # A short sound amid silence must not be raised far above the level of a long one.
        loud = max(_percentile(peaks[near], _LOUD_PERCENTILE), peaks[rows].max() - 20)
        floor = loud - _RANGE_DB
        sampled = levels[0, near][::_STRIDE_FRAMES]
        # Digital silence between edited stretches is not part of the background.
        sounding = sampled[peaks[near][::_STRIDE_FRAMES] > floor]
        background = _percentile(sounding, _BACKGROUND_PERCENTILE) if len(sounding) else floor
        layers[:2, rows] = np.maximum(levels[:, rows] - floor, 0)
        layers[2, rows] = np.maximum(levels[0, rows] - np.maximum(background, floor), 0)
    layers /= _SCALE_DB
    return layers


def _percentile(values: Floats, percent: int) -> Floats:
    rank = len(values) * percent // 100
    return np.asarray(np.partition(values, rank, axis=0)[rank])


def _bands(size: int) -> list[tuple[slice, slice, Floats]]:
    """Each octave has its bins, its lines of the spectrum, and triangular weights between them."""
    centres = hertz_of(np.arange(BINS, dtype=np.float64)) * 2 * size / RATE_HZ
    widths = np.maximum(centres * (2 ** (1 / BINS_PER_OCTAVE) - 1), 1)
    weights = np.maximum(1 - np.abs(np.arange(size + 1)[:, None] - centres) / widths, 0)
    bands = []
    for first in range(0, BINS, BINS_PER_OCTAVE):
        columns = slice(first, first + BINS_PER_OCTAVE)
        used = np.flatnonzero(weights[:, columns].any(axis=1))
        lines = slice(used[0], used[-1] + 1)
        bands.append((columns, lines, np.ascontiguousarray(weights[lines, columns], np.float32)))
    return bands
