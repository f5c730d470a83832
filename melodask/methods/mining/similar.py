"""Refine matches with the similarity measure of Gulati, Serrà and Serra (2015)."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.kernels.refine import COSTS, refined_distances
from melodask.melody.phrases import PackedPhrases, Source, offsets, weights
from melodask.melody.smoothing import RATE_HZ, Cents
from melodask.melody.svaras import find_held
from melodask.methods.mining.refinement import rules_of
from melodask.settings import Settings, exact

STEPS = {"carnatic": ((2, 1), (1, 1), (1, 2)), "hindustani": ((1, 0), (1, 1), (0, 1))}
_PAIRS_AT_ONCE = 2048


def cut_windows(
    cents: Cents, frames: Indices, positions: Indices, settings: Settings
) -> list[Cents]:
    """From the smooth contour: the time that each window covers, as a phrase."""
    hold = settings.similarity.hold_seconds
    source = Source(cents, None if hold is None else find_held(cents), hold)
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
    """As (cost, pair): weighted, and divided by the length compared."""
    ours, theirs, told = PackedPhrases.of(seeds), PackedPhrases.of(matches), settings.similarity
    lengths = np.maximum(ours.lengths[seed_rows], theirs.lengths[match_rows])
    moves = offsets(theirs.means[match_rows] - ours.means[seed_rows], told.normalisation)
    out = np.empty((len(COSTS), len(lengths)), np.float32)
    for length in np.unique(lengths).tolist():
        band, alike = math.floor(exact(told.band) * length), np.flatnonzero(lengths == length)
        rules = rules_of(settings.refine, STEPS[told.steps], min(band, length - 1))
        for pairs in np.array_split(alike, math.ceil(len(alike) / _PAIRS_AT_ONCE)):
            firsts = _stretched(ours, seed_rows[pairs], length) + np.float32(moves[pairs, None])
            seconds = _stretched(theirs, match_rows[pairs], length)
            out[:, pairs] = refined_distances(firsts, seconds, rules) / length
    complexities = ours.complexities(told.complexity), theirs.complexities(told.complexity)
    out *= weights(complexities[0][seed_rows], complexities[1][match_rows])
    return out


def _stretched(phrases: PackedPhrases, rows: Indices, length: int) -> Floats:
    firsts, lasts = phrases.spans[rows, :1], phrases.spans[rows, 1:] - 1
    places = firsts + (lasts - firsts) * np.linspace(0, 1, length)
    whole = places.astype(np.int64)
    here, then = phrases.values[whole], phrases.values[np.minimum(whole + 1, lasts)]
    stretched: Floats = here + (then - here) * np.float32(places - whole)
    return stretched
