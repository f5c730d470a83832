"""This module makes a spectrogram for people to see, with its rows in cents above a tonic."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from melodask.audio import spectrogram
from melodask.audio.decoding import Samples, resample

LONGEST_SECONDS = 120  # Beyond this a column blurs several svaras, and decoding keeps one waiting.
_MOST_COLUMNS = 1600
_LOUD_PERCENTILE, _RANGE_DB, _QUIETEST_DB = 99.5, 45, -70
_RIDGE_BINS, _FLANK_DB = 9, 4


class PitchSpectrogram(NamedTuple):
    """This spectrogram has its levels, and the place of their outer edges in time and pitch."""

    levels: NDArray[np.uint8]  # 255 is the loudest, and the first row is the highest
    start: float  # in seconds from the first sample
    end: float
    low: float  # in cents
    high: float


def pitch_spectrogram(samples: Samples, tonic_hz: float) -> PitchSpectrogram:
    """This function returns the spectrogram of samples at 44.1 kHz, whatever their gain."""
    decibels = spectrogram.decibels(resample(samples, spectrogram.RATE_HZ))[0]  # the long window
    stride = math.ceil(len(decibels) / _MOST_COLUMNS)
    decibels = np.maximum.reduceat(decibels, np.arange(0, len(decibels), stride))
    loud = max(float(np.percentile(decibels, _LOUD_PERCENTILE)), _QUIETEST_DB)
    levels = np.clip(1 + (decibels - loud) / _RANGE_DB, 0, 1)
    # A low partial is several svaras wide, so its flanks are faded to let its ridge show.
    below_ridge = ndimage.maximum_filter1d(decibels, _RIDGE_BINS, axis=1) - decibels
    levels *= levels * np.exp(-below_ridge / _FLANK_DB)
    edges_hz = spectrogram.hertz_of(np.array([0, spectrogram.BINS]) - 0.5)
    low, high = (1200 * np.log2(edges_hz / tonic_hz)).tolist()
    start = -spectrogram.HOP_SECONDS / 2
    end = start + len(levels) * stride * spectrogram.HOP_SECONDS
    return PitchSpectrogram(np.rint(255 * levels.T[::-1]).astype(np.uint8), start, end, low, high)
