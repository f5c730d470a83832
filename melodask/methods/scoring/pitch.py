"""This module scores extracted pitch by mir_eval's standard measures of melody extraction."""

from __future__ import annotations

import warnings
from typing import Protocol

import mir_eval
import numpy as np
from numpy.typing import NDArray

_GRID_SECONDS = 0.01
_MEASURES = (
    "Raw Pitch Accuracy",
    "Raw Chroma Accuracy",
    "Voicing Recall",
    "Voicing False Alarm",
    "Overall Accuracy",
)


class PitchFrames(Protocol):
    """The scores need only these parts of a pitch track."""

    @property
    def seconds(self) -> NDArray[np.float64]:
        """The seconds are the rising times of the frames."""

    @property
    def pitch(self) -> NDArray[np.float64]:
        """The pitch is in Hz, and is NaN where a frame is unvoiced."""

    @property
    def hop_seconds(self) -> float:
        """The hop is the usual time from one frame to the next."""


def score_pitch(estimate: PitchFrames, reference: PitchFrames) -> dict[str, float]:
    """The result has each measure, and the seconds that were scored: the reference's span.

    Both tracks are in Hz. A reference may be an excerpt, and may leave its unvoiced frames out.
    """
    first, last = reference.seconds[0], reference.seconds[-1]
    grid = np.arange(int((last - first) / _GRID_SECONDS + 0.5) + 1) * _GRID_SECONDS
    reference_hz, estimate_hz = (_resample(track, grid + first) for track in (reference, estimate))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no voiced frames")  # The scores show it.
        scores = mir_eval.melody.evaluate(grid, reference_hz, grid, estimate_hz)
    named = {name.lower().replace(" ", "_"): float(scores[name]) for name in _MEASURES}
    return {"seconds": float(last - first), **named}


def _resample(track: PitchFrames, grid: NDArray[np.float64]) -> NDArray[np.float64]:
    """The result has the nearest frame's pitch, and 0 in a gap, which mir_eval would bridge."""
    if len(track.seconds) < 2:
        return np.zeros(len(grid))
    nearest = np.searchsorted((track.seconds[1:] + track.seconds[:-1]) / 2, grid)
    is_near = np.abs(track.seconds[nearest] - grid) < 0.75 * track.hop_seconds
    return np.nan_to_num(track.pitch[nearest]) * is_near
