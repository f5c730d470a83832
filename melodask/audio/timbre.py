"""This module computes the features that tell a percussion solo from singing, for each 2 s.

It follows Gulati, Serrà, Ishwar and Serra (2014), section II-A.1d. Frames are those of the authors'
training table: 46 ms long and 26.7 ms apart, so that 75 make a segment.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

SEGMENT_SECONDS = 2
_MEASURES = (*(f"mfcc{k}" for k in range(13)), "centroid", "flatness", "salience")
FEATURES = tuple(f"{measure}_{summary}" for summary in ("mean", "var") for measure in _MEASURES)

_FRAME, _HOP, _FRAMES_IN_A_SEGMENT = 2048, 1176, 75
_QUIETEST = 1e-5  # of the loudest frame in the segment: 50 dB under it
SEGMENT_SAMPLES = _HOP * _FRAMES_IN_A_SEGMENT
_NYQUIST_HZ, _MEL_BANDS, _MEL_RANGE_HZ, _COEFFICIENTS = 22_050, 40, (40, 11_000), 13
_SALIENT_HZ = (100, 5000)
_FRAMES_AT_ONCE = 150  # these fit the processor's cache

Frames = NDArray[np.float32]
Measures = NDArray[np.float64]


def measure_frames(frames: Frames) -> Measures:
    """The result has each frame's MFCCs, centroid, flatness and salience, as Essentia has them."""
    starts = range(0, len(frames), _FRAMES_AT_ONCE)
    return np.concatenate([_measure(frames[start : start + _FRAMES_AT_ONCE]) for start in starts])


def describe_timbre(
    samples: NDArray[np.float32], measure: Callable[[Frames], Measures] = measure_frames
) -> Measures:
    """The result has a row of `FEATURES` for each segment at 44.1 kHz. The last may be short."""
    frames = sliding_window_view(np.pad(samples, _FRAME // 2), _FRAME)[: len(samples) : _HOP]
    measures = measure(frames)
    firsts = range(0, len(measures), _FRAMES_IN_A_SEGMENT)
    powers = np.einsum("ij,ij->i", frames, frames)
    spans = (slice(first, first + _FRAMES_IN_A_SEGMENT) for first in firsts)
    # No hall is this quiet. Digital silence between phrases would swamp the variances.
    segments = (measures[span][powers[span] >= _QUIETEST * powers[span].max()] for span in spans)
    rows = [[*segment.mean(axis=0), *segment.var(axis=0)] for segment in segments]
    return np.array(np.nan_to_num(rows), np.float64).reshape(-1, len(FEATURES))


def _measure(frames: Frames) -> Measures:
    from scipy import fft  # slow to import, and most importers only need the names above

    window, filters = _window_and_mel_filters()
    magnitudes = np.abs(fft.rfft(frames * window))
    powers, count = magnitudes**2, magnitudes.shape[1]
    bands = 20 * np.log10(np.maximum(powers[:, : len(filters)] @ filters, 1e-10))
    mfccs = fft.dct(bands, norm="ortho")[:, :_COEFFICIENTS]
    # Salience is the highest peak of the spectrum's autocorrelation, among a melody's lags.
    first, last = (int(hertz / _NYQUIST_HZ * count) for hertz in _SALIENT_HZ)
    size = fft.next_fast_len(count + last, real=True)
    spectra = fft.rfft(magnitudes, size)
    autocorrelation = fft.irfft(spectra * spectra.conj(), size)[:, first:last]
    with np.errstate(divide="ignore", invalid="ignore"):
        means = magnitudes.mean(axis=1)
        centroid = magnitudes @ np.linspace(0, 1 / count, count, dtype=np.float32) / means
        flatness = np.exp(np.log(magnitudes).mean(axis=1)) / means
        salience = autocorrelation.max(axis=1) / powers.sum(axis=1)
    return np.nan_to_num(np.column_stack([mfccs, centroid, flatness, salience]).astype(np.float64))


@functools.cache
def _window_and_mel_filters() -> tuple[Frames, Frames]:
    window, hertz = np.hanning(_FRAME), np.linspace(0, _NYQUIST_HZ, _FRAME // 2 + 1)
    mels = np.log1p(hertz[hertz <= _MEL_RANGE_HZ[1]] / 700)
    lowest, highest = np.log1p(np.array(_MEL_RANGE_HZ) / 700)
    edges = np.linspace(lowest, highest, _MEL_BANDS + 2)
    filters = np.maximum(1 - np.abs(mels[:, None] - edges[1:-1]) / (edges[1] - edges[0]), 0)
    return (2 * window / window.sum()).astype("f"), (filters / filters.sum(axis=0)).astype("f")
