"""This module describes a contour and a scale to the svara network.

The network sees the pitch only in relation to one candidate svara at a time, and in any octave. So
what it learns of one svara's gamakas serves any svara with like neighbours, in any raga.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from melodask.melody.scale import LETTERS, Scale, Svara
from melodask.melody.smoothing import Cents, bridge_gaps
from melodask.settings.traditions import HINDUSTANI

Floats = NDArray[np.float32]

FRAME_SAMPLES = 4  # of the smooth contour, so a frame lasts 40 ms
PITCH_BINS = 120  # in an octave; one more bin stands for silence
DROPOUT_SAMPLES = 8  # A consonant hides the pitch for about so long.
_SEMITONE_MARKS = (-6, -5, -4, -3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 5, 6)
_STEP_MARKS = (-3, -2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2, 3)
_GAP_MARKS = (1, 2, 3, 4)
_UNUSUAL_MOVE_SCORE = -2  # to a rare svara, and between two varieties of a letter


def contour_features(cents: Cents) -> tuple[NDArray[np.int64], Floats]:
    """This function returns the pitch bins of each frame's samples, and the frame's motion."""
    padded = np.append(cents, np.full(-len(cents) % FRAME_SAMPLES, np.nan, np.float32))
    bridged = bridge_gaps(padded, DROPOUT_SAMPLES)
    is_silent = np.isnan(bridged)
    bins = np.rint(np.nan_to_num(bridged) * (PITCH_BINS / 1200)).astype(np.int64) % PITCH_BINS
    slopes = np.nan_to_num(np.diff(bridged, prepend=np.nan))
    motion = [np.tanh(slopes / 40), np.exp(-np.abs(slopes) / 6) * ~is_silent, np.isnan(padded)]
    return (
        np.where(is_silent, PITCH_BINS, bins).reshape(-1, FRAME_SAMPLES),
        np.stack(motion, axis=1, dtype=np.float32).reshape(-1, len(motion) * FRAME_SAMPLES),
    )


def candidate_features(scale: Scale, *, knows_tonic: bool = True) -> Floats:
    """This function describes each pitch bin as each svara sees it, by svara, bin and feature.

    Training sometimes hides the tonic, so that the network does not lean on a svara's name.
    """
    semitones = np.arange(PITCH_BINS) * 12 / PITCH_BINS
    near_drone = np.exp(-2 * _folded(semitones[:, None] - (0, 7)) ** 2) * knows_tonic
    described = []
    for svara in scale.svaras:
        ladder = _ladder_from(svara, scale)
        count, above = len(ladder) - 1, (semitones - svara.semitones) % 12
        steps = (np.interp(above, ladder, np.arange(count + 1)) + count / 2) % count - count / 2
        of_bins = [
            _soft_one_hot(_folded(above), _SEMITONE_MARKS),
            _soft_one_hot(steps, _STEP_MARKS),
            near_drone,
        ]
        of_svara = [
            *_soft_one_hot(np.array([12 - ladder[-2], ladder[1]]), _GAP_MARKS).ravel(),
            *(np.arange(len(LETTERS)) == svara.degree) * knows_tonic,
            scale.tradition == HINDUSTANI.name,
        ]
        with_silence = np.pad(np.hstack(of_bins), ((0, 1), (0, 0)))
        described.append(np.hstack([with_silence, np.tile(of_svara, (PITCH_BINS + 1, 1))]))
    return np.array(described, np.float32)


def _ladder_from(svara: Svara, scale: Scale) -> list[int]:
    """This function returns the semitones from a svara up to each other letter, and its octave.

    Of a letter's two varieties, one that is in the ascent or descent counts, or else the nearer.
    """
    common = _common_pitch_classes(scale)

    def preference(other: Svara) -> tuple[bool, int]:
        return other.semitones in common, -abs((other.semitones - svara.semitones + 6) % 12 - 6)

    by_letter = {other.degree: other for other in sorted(scale.svaras, key=preference)}
    by_letter[svara.degree] = svara
    return [*sorted((other.semitones - svara.semitones) % 12 for other in by_letter.values()), 12]


def _common_pitch_classes(scale: Scale) -> set[int]:
    return {svara.pitch_class for svara in scale.ascent + scale.descent or scale.svaras}


def move_features(scale: Scale) -> tuple[Floats, Floats]:
    """This function describes each move between svaras, by first svara, second and feature.

    It also returns each move's fixed score, since labels have no varieties from which to learn it.
    """
    letters = np.unique([svara.degree for svara in scale.svaras], return_inverse=True)[1]
    count, places, moves = letters.max() + 1, scale.pitch_classes, scale.moves
    steps = (letters - letters[:, None] + count // 2) % count - count // 2
    is_listed = np.array([[(first, second) in moves for second in places] for first in places])
    is_unlisted = ~is_listed & (steps != 0) & bool(moves)
    features = [
        steps == 0,
        *(steps == step for step in (-3, -2, -1, 1, 2, 3)),
        is_listed & (steps != 0),
        is_unlisted & (np.abs(steps) == 1),
        is_unlisted & (np.abs(steps) != 1),
    ]
    is_rare = ~np.isin(places, list(_common_pitch_classes(scale)))
    changes_variety = (steps == 0) & ~np.eye(len(places), dtype=bool) & ~is_listed
    fixed = _UNUSUAL_MOVE_SCORE * (is_rare.astype(np.float32) + changes_variety)
    return np.stack(features, axis=2, dtype=np.float32), fixed.astype(np.float32)


def _folded(semitones: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.asarray((semitones + 6) % 12 - 6)


def _soft_one_hot(values: NDArray[np.floating], marks: tuple[float, ...]) -> NDArray[np.float64]:
    """This function shares each value between its two nearest marks, along a new last axis."""
    return np.stack([np.interp(values, marks, row) for row in np.eye(len(marks))], axis=-1)
