"""This module tells phrases apart by the semitones on which they, and their recordings, rest.

A semitone's difference in one held svara is small to DTW, and makes another raga to a musician.
A set of pitch classes is a number with a bit for each semitone above the tonic.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.melody.smoothing import RATE_HZ, Cents, pitch_bounds
from melodask.methods.phrases.alignments import joined_ranges

_BITS = 1 << np.arange(12)
_STEADY_SAMPLES, _STEADY_CENTS = 13, 50
_HELD_SAMPLES = 20  # at the middles of steady windows, so about a third of a second
_INTONATION_CENTS = 20  # A pitch this near to a semitone's limit may be meant for either side.
_COMMON_SHARE, _RARE_SHARE, _PASSING_SHARE = 0.035, 0.02, 0.04
_LEAST_SAMPLES = 60 * RATE_HZ  # In less singing, a svara may be missing by chance.


class PitchClasses(NamedTuple):
    """These are the sets of some phrases."""

    held: Indices
    touched: Indices  # on which it rests however briefly, at any intonation
    common: Indices  # on which its recording often rests
    sung: Indices  # which its recording has more than in passing


def pitch_classes_of(cents: Cents, spans: Indices) -> Indices:
    """This function returns a row for each span, with the fields of `PitchClasses`."""
    is_voiced = ~np.isnan(cents)
    lows, highs = pitch_bounds(cents, _STEADY_SAMPLES)
    steady = np.where(highs - lows <= _STEADY_CENTS, cents, np.nan)
    resting, passing = (counts / max(counts.sum(), 1) for counts in map(_counts, (steady, cents)))
    is_sung = (
        (resting > _RARE_SHARE) | (passing > _PASSING_SHARE) | (is_voiced.sum() < _LEAST_SAMPLES)
    )
    places = np.flatnonzero(~np.isnan(steady))
    firsts, afters = places.searchsorted(spans.T)
    rests, rows = steady[places[joined_ranges(firsts, afters - firsts)]], np.arange(len(spans))
    held, flat, sharp = (
        np.bincount(
            12 * rows.repeat(afters - firsts) + _classes(rests + shift), None, 12 * len(rows)
        )
        for shift in (0, -_INTONATION_CENTS, _INTONATION_CENTS)
    )
    of_spans = np.reshape([held >= _HELD_SAMPLES, flat + sharp > 0], (2, len(rows), 12)) @ _BITS
    of_recording = np.array([resting > _COMMON_SHARE, is_sung]) @ _BITS
    return np.column_stack([*of_spans, np.tile(of_recording, (len(rows), 1))])


def differ_by_a_semitone(firsts: Indices, seconds: Indices) -> NDArray[np.bool_]:
    """This function says of each pair whether one holds a svara and the other its neighbour."""
    first, second = PitchClasses._make(firsts.T), PitchClasses._make(seconds.T)
    only_first, only_second = first.held & ~second.touched, second.held & ~first.touched
    neighbours = only_first << 1 | only_first >> 11 | only_first >> 1 | only_first << 11
    return np.asarray(neighbours & only_second != 0)


def foreign_svaras(firsts: Indices, seconds: Indices) -> Floats:
    """This function counts the svaras that are common in one recording and absent in the other."""
    first, second = PitchClasses._make(firsts.T), PitchClasses._make(seconds.T)
    foreign = first.common & ~second.sung | second.common & ~first.sung
    return np.asarray(np.bitwise_count(foreign), np.float32)


def _counts(cents: Cents) -> Indices:
    return np.bincount(_classes(cents[~np.isnan(cents)]), minlength=12)


def _classes(cents: Cents) -> Indices:
    return np.asarray(np.rint(cents / 100), np.int64) % 12
