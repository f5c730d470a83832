"""This module refines matches with the similarity measure of Gulati, Serrà and Serra (2015)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.kernels.refine import COSTS, refined_distances
from melodask.melody.phrases import (
    PackedPhrases,
    PhraseCutter,
    complexity_weights,
    normalisation_offsets,
)
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.svaras import find_held
from melodask.methods.mining.refinement import rules_of
from melodask.settings import Settings, exact_fraction

STEPS = {"carnatic": ((2, 1), (1, 1), (1, 2)), "hindustani": ((1, 0), (1, 1), (0, 1))}
_PAIRS_AT_ONCE = 2048


def cut_windows(
    cents: Cents, frames: Indices, positions: Indices, settings: Settings
) -> list[Cents]:
    """This function cuts the time that each window covers from the smooth contour, as a phrase."""
    hold_seconds = settings.similarity.hold_seconds
    source = PhraseCutter(cents, None if hold_seconds is None else find_held(cents), hold_seconds)
    edges = frames[positions], frames[positions + settings.window_samples - 1] + 1
    starts, ends = np.round(np.array(edges) * RATE_HZ / settings.contour.rate_hz).astype(int)
    phrases = map(source.phrase, starts.tolist(), ends.tolist())
    # Pitch in scattered frames may fall between the samples of the smooth contour.
    return [phrase if len(phrase) else np.zeros(1, np.float32) for phrase in phrases]


def refine_phrases(
    seeds: Sequence[Cents],
    matches: Sequence[Cents],
    seed_rows: Indices,
    match_rows: Indices,
    settings: Settings,
) -> Floats:
    """This function returns the distances as (cost, pair), weighted and divided by their length.

    The length is the one at which the pair is compared: that of its longer phrase.
    """
    seed_phrases, match_phrases = PackedPhrases.of(seeds), PackedPhrases.of(matches)
    measure = settings.similarity
    lengths = np.maximum(seed_phrases.lengths[seed_rows], match_phrases.lengths[match_rows])
    rises = match_phrases.means[match_rows] - seed_phrases.means[seed_rows]
    shifts = normalisation_offsets(rises, measure.normalisation)
    out = np.empty((len(COSTS), len(lengths)), np.float32)
    for length in np.unique(lengths).tolist():
        band, rows = (
            math.floor(exact_fraction(measure.band) * length),
            np.flatnonzero(lengths == length),
        )
        rules = rules_of(settings.refine, STEPS[measure.steps], min(band, length - 1))
        for pairs in np.array_split(rows, math.ceil(len(rows) / _PAIRS_AT_ONCE)):
            seed_cents = _stretch(seed_phrases, seed_rows[pairs], length)
            match_cents = _stretch(match_phrases, match_rows[pairs], length)
            shifted = seed_cents + np.float32(shifts[pairs, None])
            out[:, pairs] = refined_distances(shifted, match_cents, rules) / length
    seed_complexities = seed_phrases.complexities(measure.complexity)[seed_rows]
    out *= complexity_weights(
        seed_complexities, match_phrases.complexities(measure.complexity)[match_rows]
    )
    return out


def _stretch(phrases: PackedPhrases, rows: Indices, length: int) -> Floats:
    """This function resamples each of these phrases to `length` samples."""
    firsts, lasts = phrases.spans[rows, :1], phrases.spans[rows, 1:] - 1
    places = firsts + (lasts - firsts) * np.linspace(0, 1, length)
    floors = places.astype(np.int64)
    before, after = phrases.values[floors], phrases.values[np.minimum(floors + 1, lasts)]
    stretched: Floats = before + (after - before) * np.float32(places - floors)
    return stretched
