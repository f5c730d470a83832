"""This module makes the log-frequency spectrogram that the pitch network reads.

Frame k is centred on k hops.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

RATE_HZ, HOP = 14_700, 196
HOP_SECONDS = HOP / RATE_HZ
LOWEST_HZ, BINS_PER_OCTAVE = 55.0, 36
BINS = 7 * BINS_PER_OCTAVE
PITCH_BINS = 5 * BINS_PER_OCTAVE  # the lowest bins, in which a melody may lie
SILENT_DB = -200

# A long window resolves the harmonics of a low voice, and a short one follows a quick gamaka.
_WINDOWS = (1024, 512)
_FRAMES_AT_ONCE = 64  # these fit the processor's cache
_RANGE_DB, _SCALE_DB = 70, 20
_STEP_FRAMES, _REACH_FRAMES, _STRIDE_FRAMES = 75, 750, 6  # 1 s, 10 s and 80 ms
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
    levels = np.empty((len(_WINDOWS), count, BINS), np.float32)
    padded = np.pad(samples, max(_WINDOWS) // 2)
    for layer, size in zip(levels, _WINDOWS, strict=True):
        frames = sliding_window_view(padded[(max(_WINDOWS) - size) // 2 :], size)[::HOP][:count]
        window, bands = np.float32(np.hanning(size) * 4 / size), _bands(size)
        windowed = np.zeros((_FRAMES_AT_ONCE, 2 * size), np.float32)
        for first in range(0, count, _FRAMES_AT_ONCE):
            part, power = frames[first:][:_FRAMES_AT_ONCE], layer[first:][:_FRAMES_AT_ONCE]
            np.multiply(part, window, out=windowed[: len(part), :size])
            squares = fft.rfft(windowed[: len(part)]).view(np.float32)
            np.square(squares, out=squares)
            for columns, lines, weights in bands:
                np.matmul(squares[:, lines], weights, out=power[:, columns])
            power += 10 ** (SILENT_DB / 10)
            np.log(power, out=power)
            power *= 10 / math.log(10)
    return levels


def network_input(levels: Floats) -> Floats:
    """The result has both windows' `decibels`, and the long one's rise above the background.

    Levels are relative to the loud frames nearby, so the gain of a recording does not matter. The
    background is what a bin holds most of the time: the drone, and the noise of the hall.
    """
    layers = np.empty((3, *levels.shape[1:]), np.float32)
    peaks, zeros = levels[0].max(axis=1), np.zeros((_STEP_FRAMES, BINS), np.float32)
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
        part = layers[:, rows]
        np.subtract(levels[:, rows], floor, out=part[:2])
        np.subtract(levels[0, rows], np.maximum(background, floor), out=part[2])
        np.maximum(part, zeros[: part.shape[1]], out=part)
        part /= _SCALE_DB
    return layers


def _percentile(values: Floats, percent: int) -> Floats:
    rank = len(values) * percent // 100
    return np.asarray(np.partition(values, rank, axis=0)[rank])


def _bands(size: int) -> list[tuple[slice, slice, Floats]]:
    """The result has each octave's bins, its lines of the spectrum, and triangular weights."""
    centres = hertz_of(np.arange(BINS, dtype=np.float64)) * 2 * size / RATE_HZ
    widths = np.maximum(centres * (2 ** (1 / BINS_PER_OCTAVE) - 1), 1)
    weights = np.maximum(1 - np.abs(np.arange(size + 1)[:, None] - centres) / widths, 0)
    weights, bands = weights.repeat(2, axis=0), []  # for the real and imaginary parts
    for first in range(0, BINS, BINS_PER_OCTAVE):
        columns = slice(first, first + BINS_PER_OCTAVE)
        used = np.flatnonzero(weights[:, columns].any(axis=1))
        lines = slice(used[0], used[-1] + 1)
        bands.append((columns, lines, np.ascontiguousarray(weights[lines, columns], np.float32)))
    return bands
