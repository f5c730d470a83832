"""The standard measures of melody extraction, from mir_eval."""

from __future__ import annotations

import warnings

import mir_eval
import numpy as np
from numpy.typing import NDArray

from melodask.io.formats.pitch import PitchTrack

_GRID_SECONDS = 0.01
_MEASURES = (
    "Raw Pitch Accuracy",
    "Raw Chroma Accuracy",
    "Voicing Recall",
    "Voicing False Alarm",
    "Overall Accuracy",
)


def score_pitch(found: PitchTrack, reference: PitchTrack) -> dict[str, float]:
    """The result has each measure, and the seconds that were scored: the reference's span.

    Both tracks are in Hz. A reference may be an excerpt, and may leave its unvoiced frames out.
    """
    first, last = reference.seconds[0], reference.seconds[-1]
    grid = np.arange(int((last - first) / _GRID_SECONDS + 0.5) + 1) * _GRID_SECONDS
    truth, guess = (_sampled(track, grid + first) for track in (reference, found))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*no voiced frames")  # The scores show it.
        scores = mir_eval.melody.evaluate(grid, truth, grid, guess)
    named = {name.lower().replace(" ", "_"): float(scores[name]) for name in _MEASURES}
    return {"seconds": float(last - first), **named}


def _sampled(track: PitchTrack, grid: NDArray[np.float64]) -> NDArray[np.float64]:
    """The result has the nearest frame's pitch, and 0 in a gap, which mir_eval would bridge."""
    if len(track.seconds) < 2:
        return np.zeros(len(grid))
    nearest = np.searchsorted((track.seconds[1:] + track.seconds[:-1]) / 2, grid)
    is_near = np.abs(track.seconds[nearest] - grid) < 0.75 * track.hop_seconds
    return np.nan_to_num(track.pitch[nearest]) * is_near
