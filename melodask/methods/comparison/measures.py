"""This module measures one occurrence of a phrase: its speed, range, gamaka and intonation."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.transcription import Notes
from melodask.methods.comparison.gamakas import find_swings
from melodask.methods.comparison.octaves import mend_octaves

MARGIN_SAMPLES = 50  # of context, in which an octave error or a swing may begin
_LEAST_SAMPLES = 20  # of pitch, for an occurrence to be measured
_LEAST_NOTE_SAMPLES = 8  # A shorter svara is all slide.
_LONG_NOTE_SAMPLES = 25
_FARTHEST_CENTS = 75
_EXTREME_SAMPLES = 5  # The highest and lowest pitch must be sung for so long.


class SungNote(NamedTuple):
    """This is one svara of an occurrence. Its times are samples of the recording's contour."""

    start: int
    end: int
    pitch_class: int  # semitones above Sa
    centre: float  # its median pitch, in cents above that semitone
    gamaka: float

    @property
    def intonation(self) -> float:
        """This property is the centre, or NaN if a gamaka takes the svara to other pitches."""
        return self.centre if abs(self.centre) <= _FARTHEST_CENTS else math.nan


class Measures(NamedTuple):
    """These are the measures of one occurrence. Each is NaN where too little is sung."""

    speed: float  # svaras a second
    range: float  # cents
    gamaka: float  # cents
    notes: tuple[SungNote, ...]


def mended_stretch(cents: Cents, start: int, end: int) -> tuple[Cents, int]:
    """This function returns a stretch with margins and no octave errors, and its first sample."""
    first = max(start - MARGIN_SAMPLES, 0)
    return mend_octaves(cents[first : end + MARGIN_SAMPLES]), first


def measure(cents: Cents, notes: Notes, start: int, end: int) -> Measures:
    """This function measures a stretch of a recording, given all its contour and its svaras.

    >>> notes = Notes(np.array([0, 50]), np.array([50, 100]), np.array([0, 2]))
    >>> measures = measure(np.float32([0] * 50 + [190] * 50), notes, 0, 100)
    >>> measures[:3], [note.intonation for note in measures.notes]
    ((2.0, 190.0, 0.0), [0.0, -10.0])
    """
    mended, first = mended_stretch(cents, start, end)
    sung = _sung(mended[start - first : end - first])
    if len(sung) < _LEAST_SAMPLES:
        return Measures(math.nan, math.nan, math.nan, ())
    sung.sort()
    swings, count, samples, measured = find_swings(mended), 0.0, 0, []
    for onset, offset, semitones in _whole_notes(notes.overlapping(start, end), cents):
        inside = max(onset, start), min(offset, end)
        count += (inside[1] - inside[0]) / (offset - onset)  # A svara at an edge counts in part.
        samples += inside[1] - inside[0]
        low, high = inside[0] - first, inside[1] - first
        pitch = _sung(mended[low:high])
        # What is left of a svara that the edge cuts may be only its slide.
        is_enough = high - low >= min((offset - onset) / 2, _LONG_NOTE_SAMPLES)
        if is_enough and len(pitch) >= _LEAST_NOTE_SAMPLES:
            above = float(np.median((pitch - 100 * semitones + 600) % 1200 - 600))
            measured.append(SungNote(*inside, semitones % 12, above, swings.depth(low, high)))
    return Measures(
        count * RATE_HZ / samples if samples else math.nan,
        float(sung[-_EXTREME_SAMPLES] - sung[_EXTREME_SAMPLES - 1]),
        swings.depth(start - first, end - first),
        tuple(measured),
    )


def _sung(cents: Cents) -> Cents:
    return cents[~np.isnan(cents)]


def _whole_notes(notes: Notes, cents: Cents) -> list[list[int]]:
    """This function joins the pieces into which an octave error has cut a svara."""
    whole: list[list[int]] = []
    previous = None
    for start, end, semitones in zip(*(column.tolist() for column in notes), strict=True):
        is_octave = (
            previous is not None and previous != semitones and not (previous - semitones) % 12
        )
        if is_octave and _is_jump(cents[max(whole[-1][1] - 10, 0) : start + 10]):
            whole[-1][1] = end
        else:
            whole.append([start, end, semitones])
        previous = semitones
    return whole


def _is_jump(cents: Cents) -> bool:
    """This function tells whether the pitch moves by about an octave within 40 ms."""
    return bool((np.abs(cents[4:] - cents[:-4]) > 950).any())
