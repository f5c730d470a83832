"""This module infers the scale of a recording whose raga is not known."""

from __future__ import annotations

import numpy as np

from melodask.melody.profiles import Floats, Profile, make_profile
from melodask.melody.ragas import built_in_ragas
from melodask.melody.scale import Scale, Svara
from melodask.melody.smoothing import Cents
from melodask.melody.tonic_model import (
    built_in_model,
    gather_evidence,
    known_scales,
)

_LEAST_CHANCE = 0.35  # under a half, since a missing svara spoils more than an extra one


def infer_scale(cents: Cents, tradition: str) -> Scale:
    """This function returns the svaras that a smooth contour probably uses, oscillated or plain.

    >>> melody = np.float32([0, 200, 400, 700, 900, 1200]).repeat(100)
    >>> [svara.name("hindustani") for svara in infer_scale(melody, "hindustani").svaras]
    ['S', 'R', 'G', 'P', 'D']
    """
    chances = pitch_class_chances(make_profile(cents), tradition)
    return _with_letters(np.flatnonzero(chances > _LEAST_CHANCE).tolist(), tradition)


def pitch_class_chances(profile: Profile, tradition: str, sharpness: float = 1) -> Floats:
    """This function returns the probability of each pitch class, summed over the known scales."""
    members, log_priors = known_scales(tradition)
    evidence = gather_evidence(profile, tradition)
    scores = sharpness * built_in_model().scores(evidence, members)[0] + log_priors
    odds = np.exp(scores - scores.max())
    return np.asarray(odds @ members / odds.sum())


def _with_letters(pitch_classes: list[int], tradition: str) -> Scale:
    """This function takes the letters from the nearest raga, such as G1 for R2 after R1."""
    usual = tuple(map(Svara.at, pitch_classes))

    def remoteness(scale: Scale) -> tuple[int, int]:
        return len(set(pitch_classes) ^ set(scale.pitch_classes)), len(set(scale.svaras) - {*usual})

    scales = (raga.scale for raga in built_in_ragas() if raga.tradition == tradition)
    nearest = min(scales, key=remoteness, default=Scale(tradition, usual))
    return Scale(tradition, tuple(map(nearest.svara_at, pitch_classes)))
