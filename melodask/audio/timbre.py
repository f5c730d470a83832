"""The features that tell a percussion solo from singing: a row for each 2 s of audio.

After Gulati, Serrà, Ishwar and Serra (2014), section II-A.1d. Frames are those of the authors'
training table: 46 ms long and 26.7 ms apart, so that 75 make a segment.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from melodask.audio.algorithms import algorithm

SEGMENT_SECONDS = 2
_MEASURES = (*(f"mfcc{k}" for k in range(13)), "centroid", "flatness", "salience")
FEATURES = tuple(f"{measure}_{summary}" for summary in ("mean", "var") for measure in _MEASURES)

_FRAME, _HOP, _FRAMES_IN_A_SEGMENT = 2048, 1176, 75
_QUIETEST = 1e-5  # of the loudest frame in the segment: 50 dB under it
SEGMENT_SAMPLES = _HOP * _FRAMES_IN_A_SEGMENT


def describe_timbre(samples: NDArray[np.float32]) -> NDArray[np.float64]:
    """A row of `FEATURES` for each segment at 44.1 kHz. The last may be short."""
    frames = sliding_window_view(np.pad(samples, _FRAME // 2), _FRAME)[: len(samples) : _HOP]
    measure = _frame_measurer()
    measures = np.array([measure(frame.copy()) for frame in frames], np.float64)
    firsts = range(0, len(measures), _FRAMES_IN_A_SEGMENT)
    powers = np.einsum("ij,ij->i", frames, frames)
    spans = (slice(first, first + _FRAMES_IN_A_SEGMENT) for first in firsts)
    # No hall is this quiet. Digital silence between phrases would swamp the variances.
    segments = (measures[at][powers[at] >= _QUIETEST * powers[at].max()] for at in spans)
    rows = [[*segment.mean(axis=0), *segment.var(axis=0)] for segment in segments]
    return np.array(np.nan_to_num(rows), np.float64).reshape(-1, len(FEATURES))


def _frame_measurer() -> Callable[[NDArray[np.float32]], list[Any]]:
    window, spectrum = algorithm("Windowing", size=_FRAME), algorithm("Spectrum", size=_FRAME)
    mfcc = algorithm("MFCC", lowFrequencyBound=40.0)
    others = [algorithm(name) for name in ("Centroid", "Flatness", "PitchSalience")]

    def measure(frame: NDArray[np.float32]) -> list[Any]:
        magnitudes = spectrum(window(frame))
        return [*mfcc(magnitudes)[1].tolist(), *(other(magnitudes) for other in others)]

    return measure
