"""This module defines a recording's transcription: its written svaras, and their chances."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.scale import Scale
from melodask.melody.smoothing import Positions

CERTAIN = 255  # A chance is kept as a byte: this number times its square root.
PITCH_STEPS, SILENT = 4, -128  # A frame's pitch is a byte too, with so many steps to a semitone.
_ENOUGH_SAMPLES = 25  # of a long svara, for it to belong to a stretch


class Notes(NamedTuple):
    """The notes are the svaras that are written, in order. Times are samples of the contour."""

    starts: Positions
    ends: Positions
    semitones: NDArray[np.int64]  # above the tonic

    def overlapping(self, start: int, end: int) -> Notes:
        """This method returns the notes that have a sample in a stretch."""
        rows = slice(self.ends.searchsorted(start, "right"), self.starts.searchsorted(end))
        return Notes._make(column[rows] for column in self)

    def sung_part(self, start: int, end: int) -> tuple[int, int] | None:
        """This method cuts the silent ends off a stretch, and gives None if it has no note."""
        starts, ends, _ = self.overlapping(start, end)
        return (max(start, int(starts[0])), min(end, int(ends[-1]))) if len(starts) else None

    def within(self, start: int, end: int) -> tuple[int, ...]:
        """This method returns the semitones of the notes that spell a stretch.

        Those have their middle or a quarter of a second in it. Failing that, any overlap counts.

        >>> notes = Notes(np.array([0, 20, 40]), np.array([20, 40, 200]), np.array([0, 2, 4]))
        >>> notes.within(15, 70), notes.within(50, 55)
        ((2, 4), (4,))
        """
        starts, ends, semitones = self.overlapping(start, end)
        shared = np.minimum(ends, end) - np.maximum(starts, start)
        belongs = shared >= np.minimum((ends - starts) / 2, _ENOUGH_SAMPLES)
        return tuple((semitones[belongs] if belongs.any() else semitones).tolist())


class Transcription(NamedTuple):
    """A transcription has the notes, and keeps what else each frame of 40 ms may have been."""

    scale: Scale
    is_inferred: bool  # whether the scale comes from the recording, for want of a known raga
    notes: Notes
    sounding: NDArray[np.uint8]  # the chance of each of the scale's svaras, by frame and svara
    starting: NDArray[np.uint8]  # the chance that it starts there
    pitch: NDArray[np.int8]  # in steps above the tonic, or `SILENT`
