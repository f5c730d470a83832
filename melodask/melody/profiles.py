"""This module sums up a melody in a *profile*: where in the octave it moves, rests and turns.

An oscillated svara hardly shows in steady pitch, but its turns lie on it or near it. A profile
needs no tonic: its cents may count from any pitch.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.melody.smoothing import (
    RATE_HZ,
    Cents,
    blur_octave,
    bridge_gaps,
    pitch_bounds,
    spans_of,
)

KINDS = ("all", "steady", "peaks", "troughs", "endings")
BIN_CENTS = 10
BINS = 1200 // BIN_CENTS
_BLUR_CENTS = 20
_BORROWED_SAMPLES = 20  # of all pitch, which stand in for a kind that a short melody lacks
_DROPOUT_SAMPLES, _BREATH_SAMPLES = 3, 15
_STEADY_SAMPLES, _TURN_SAMPLES, _STEADY_CENTS, _JUMP_CENTS = 17, 11, 40, 1000
_SHORTEST_PHRASE = 40
_ENDING = np.arange(5, 25)  # samples before a breath; the voice falls away in the last few

Floats = NDArray[np.float64]


class Profile(NamedTuple):
    """A profile has a smooth histogram over one octave for each of `KINDS`, and the range."""

    histograms: Floats  # each has a mean of 1
    low_half_cents: float  # midway from the 10th to the 50th percentile
    seconds: float  # of melody


def make_profile(cents: Cents) -> Profile:
    """This function returns the profile of a smooth contour. That of silence is flat.

    >>> profile = make_profile(np.full(300, 1900, np.float32))
    >>> int(profile.histograms[0].argmax()) * BIN_CENTS, profile.seconds
    (700, 3.0)
    """
    if np.isnan(cents).all():
        return Profile(np.ones((len(KINDS), BINS)), 0, 0)
    kinds = _pitches_by_kind(bridge_gaps(cents, _DROPOUT_SAMPLES))
    bins = (np.round(pitches / BIN_CENTS).astype(np.int64) % BINS for pitches in kinds)
    counts = np.array([np.bincount(numbers, minlength=BINS) for numbers in bins], np.float64)
    counts = blur_octave(counts, _BLUR_CENTS / BIN_CENTS)
    counts += _BORROWED_SAMPLES * counts[0] / counts[0].sum()
    low_half = float(np.percentile(kinds[0], [10, 50]).mean())
    return Profile(counts / counts.mean(axis=1, keepdims=True), low_half, len(kinds[0]) / RATE_HZ)


def steady_pitch(cents: Cents) -> Cents:
    """This function returns the samples of a smooth contour around which the pitch hardly moves."""
    lows, highs = pitch_bounds(cents, _STEADY_SAMPLES)
    return cents[highs - lows < _STEADY_CENTS]


def _pitches_by_kind(cents: Cents) -> list[Cents]:
    lows, highs = pitch_bounds(cents, _TURN_SAMPLES)
    moves = (highs - lows > _STEADY_CENTS) & (highs - lows < _JUMP_CENTS)
    moves &= cents != np.roll(cents, 1)  # A flat top is one turn.
    starts, ends = spans_of(~np.isnan(bridge_gaps(cents, _BREATH_SAMPLES)))
    endings = cents[ends[ends - starts > _SHORTEST_PHRASE, None] - _ENDING].ravel()
    kinds = (
        cents,
        steady_pitch(cents),
        cents[moves & (cents == highs)],
        cents[moves & (cents == lows)],
        endings,
    )
    return [pitches[~np.isnan(pitches)] for pitches in kinds]
