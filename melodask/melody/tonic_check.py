"""This module weighs the tonic in use against every other, by the melody, its raga and a drone.

Cents count from the tonic in use.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melodask.melody.profiles import BIN_CENTS, BINS, KINDS, Floats, Profile
from melodask.melody.tonic import range_misfits
from melodask.melody.tonic_model import (
    TONICS_CENTS,
    built_in_model,
    gather_evidence,
    known_scales,
    members_of,
)

_SAME_CENTS = 40  # A tonic this near is the same one.
_WRONG_RAGA_LOG_ODDS = -3  # A label may be wrong, or the recording a medley.
_DRONE_LOG_ODDS = 3
_HALF_TRUSTED_SECONDS, _LEAST_SECONDS = 30, 15  # of melody
_PA_WEIGHT, _FLOOR = 0.4, 0.3
# A rival needs these log-odds to replace a tonic that is already in doubt, or to cast doubt on one.
_BETTER, _CLEAR_WITH_RAGA, _CLEAR_WITHOUT_RAGA = 0.5, 1.5, 3


class Context(NamedTuple):
    """A context is what is known of a melody, besides its profile."""

    tradition: str
    scale: tuple[int, ...] | None = None  # the pitch classes of its raga
    tonic_hz: float | None = None  # the one in use; None for pitch in cents
    drone_cents: float | None = None  # the Sa that its audio suggests
    is_in_doubt: bool = False  # whether the tonic is a guess, or does not suit the range


def better_tonic(profile: Profile, context: Context) -> float | None:
    """This function returns the cents of a likelier tonic, or None if the one in use may stand.

    Another octave of that one is no rival.
    """
    if profile.seconds < _LEAST_SECONDS:
        return None
    scores = _tonic_scores(profile, context)
    # Rivals lie where the melody rests, whatever the raga, so a new label seldom moves them.
    rivals = _resting_places(profile)
    rivals = rivals[_apart(rivals, 0) > _SAME_CENTS]
    if not len(rivals):
        return None
    best = max(rivals, key=lambda cents: _best_near(scores, cents, 1.5 * BIN_CENTS))
    log_odds = _best_near(scores, best, 1.5 * BIN_CENTS) - _best_near(scores, 0, _SAME_CENTS - 1)
    needed = _CLEAR_WITH_RAGA if context.scale else _CLEAR_WITHOUT_RAGA
    if log_odds <= (_BETTER if context.is_in_doubt else needed):
        return None
    placed = range_misfits(np.array([best]), profile.low_half_cents, context.tonic_hz)
    return float(placed.tonics_cents[0])


def _tonic_scores(profile: Profile, context: Context) -> Floats:
    """This function returns the log-odds of each of `TONICS_CENTS`."""
    model = built_in_model()
    evidence = gather_evidence(profile, context.tradition, context.tonic_hz)
    members, log_priors = known_scales(context.tradition)
    by_scale = model.scores(evidence, members) + log_priors
    highest = by_scale.max(axis=1)
    scores = highest + np.log(np.exp(by_scale - highest[:, None]).sum(axis=1))
    if context.scale:
        in_raga = model.scores(evidence, members_of([context.scale]))[:, 0]
        scores = np.logaddexp(in_raga, scores + _WRONG_RAGA_LOG_ODDS)
    scores *= profile.seconds / (profile.seconds + _HALF_TRUSTED_SECONDS)
    if context.drone_cents is not None:
        scores += _DRONE_LOG_ODDS * (_apart(TONICS_CENTS, context.drone_cents) < _SAME_CENTS)
    return np.asarray(scores)


def _resting_places(profile: Profile) -> Floats:
    """This function returns the cents at which the melody, with its fifth, stays most."""
    sung, steady = np.log(profile.histograms[[KINDS.index("all"), KINDS.index("steady")]] + _FLOOR)
    heights = sung + steady + _PA_WEIGHT * np.roll(steady, -700 // BIN_CENTS)
    rises, falls = heights - np.roll(heights, 1), heights - np.roll(heights, -1)
    peaks = np.flatnonzero((rises > 0) & (falls >= 0))
    vertices = (rises - falls)[peaks] / (rises + falls)[peaks] / 2  # of a parabola
    return np.asarray((peaks + vertices) % BINS * BIN_CENTS)


def _best_near(scores: Floats, cents: float, reach: float) -> float:
    return float(scores[_apart(TONICS_CENTS, cents) <= reach].max())


def _apart(pitches: Floats, cents: float) -> Floats:
    """This function returns the distances between pitch classes, up to half an octave."""
    return np.abs((pitches - cents + 600) % 1200 - 600)
