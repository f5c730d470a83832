"""This module cuts a melody into phrases or passages, by a semi-Markov random field.

A way to cut scores by the cues at its cuts and by the sizes of its stretches. Musicians differ on
where a phrase ends, so the likeliest way is not taken: the spans are those that most probably
match a musician's. `tools/cutting_model` fits the weights.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import best_stretches, expected_overlaps, stretch_chances
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases.boundaries import Boundaries
from melodask.methods.phrases.cues import Numbers, peaks
from melodask.methods.phrases.tuning import Tuning

MODEL_FILE = Path(__file__).with_name("cutting_model.json")
Weights = Mapping[str, float]  # by the name of a cue, or of a stretch's feature
_MOST_PLACES = 100  # in a stretch, which is some 20 s
_SHORTEST_SAMPLES = 15  # of the track, unless the stretch lies between pauses
_SVARAS_PER_SECOND = 3.7  # This only centres a feature.
_SAME_SHARE = 2 / 3  # of the longer of two spans, for them to be one phrase
_USUAL_AGREEMENT = 0.25
_USUAL_TEMPO, _RECORDING_EXPONENT, _SECTION_EXPONENT = 2.6, 0.3, 1.3


@functools.cache
def built_in_weights(level: str) -> Weights:
    """This function returns the fitted weights for "phrases" or for "passages"."""
    weights: Weights = json.loads(MODEL_FILE.read_text(encoding="utf-8"))[level]
    return weights


def find_spans(boundaries: Boundaries, tuning: Tuning, weights: Weights) -> tuple[Indices, Floats]:
    """This function returns spans that do not overlap, as (start, end) in the smooth contour.

    It also returns the chance that a musician would mark about each.
    """
    seconds = stretch_seconds(boundaries)
    scores = np.where(possible_stretches(boundaries), np.float32(0), np.float32(-np.inf))
    for name, feature in stretch_features(boundaries, tuning.usual_seconds):
        scores += weights[name] * feature
    cut_scores = np.full(len(scores), weights["cut"])
    for name, cue in boundaries.cues.items():
        cut_scores += weights[name] * cue
    _, chances, cut_chances = stretch_chances(scores, cut_scores)
    scores += tuning.own_lengths_weight * _own_lengths(seconds, chances)
    for _ in range(2):
        agreement = tuning.agreement_weight * _agreement(boundaries, cut_chances)
        _, chances, cut_chances = stretch_chances(scores, cut_scores + agreement)
    gains = expected_overlaps(chances, boundaries.starts, boundaries.ends, _SAME_SHARE)
    gains[np.isinf(scores) | (seconds < tuning.least_seconds)] = 0
    firsts, lasts = best_stretches(gains - np.float32(tuning.least_chance)).T
    spans = np.column_stack([boundaries.starts[firsts], boundaries.ends[lasts]])
    return spans, gains[lasts, lasts - firsts - 1]


def _at_starts(values: NDArray[Any]) -> NDArray[Any]:
    """This function turns a value for each place into a band: that at each stretch's start."""
    earlier = np.concatenate([np.full(_MOST_PLACES, values[0]), values[:-1]])
    return sliding_window_view(earlier, _MOST_PLACES)[:, ::-1]


def stretch_seconds(boundaries: Boundaries) -> Floats:
    """This function returns the band of the stretches' durations."""
    samples = boundaries.ends[:, None] - _at_starts(boundaries.starts)
    return np.asarray(np.maximum(samples, 1) / RATE_HZ, np.float32)


def possible_stretches(boundaries: Boundaries) -> NDArray[np.bool_]:
    """This function returns the band of the stretches that are long enough, and hold no pause."""
    samples, is_pause = boundaries.samples, boundaries.is_pause
    pauses = np.cumsum(is_pause)
    is_unbroken: NDArray[np.bool_] = _at_starts(pauses) == (pauses - is_pause)[:, None]
    is_long = samples[:, None] - _at_starts(samples) >= _SHORTEST_SAMPLES
    is_inside = np.arange(_MOST_PLACES) < np.arange(len(samples))[:, None]
    return np.asarray(
        is_inside & is_unbroken & (is_long | is_pause[:, None] & _at_starts(is_pause))
    )


def stretch_features(boundaries: Boundaries, usual_seconds: float) -> Iterator[tuple[str, Floats]]:
    """This function yields each feature of the stretches, as its name and a band."""

    def within(totals: Numbers) -> Floats:
        return np.asarray(totals[:, None] - _at_starts(totals), np.float32)

    usual = (usual_seconds / _speed(boundaries.tempo)).astype(np.float32)[:, None]
    amounts = {
        "duration": np.maximum(stretch_seconds(boundaries), 0.2),
        "movement": within(boundaries.sizes) + 0.1,
        "svaras": (within(boundaries.svaras) + 1) / _SVARAS_PER_SECOND,
    }
    for name, amount in amounts.items():
        logarithm = np.log(amount / usual)
        yield name, logarithm
        yield f"{name} squared", logarithm**2
    excess = np.maximum(np.log(amounts["duration"] / usual), 0)
    yield "excess squared", excess**2
    repeats, band = boundaries.repeats.tocoo(), np.zeros_like(excess)
    steps = repeats.row - repeats.col - 1
    fits = (steps >= 0) & (steps < _MOST_PLACES)
    band[repeats.row[fits], steps[fits]] = np.minimum(repeats.data[fits], 1)
    surplus = np.maximum(amounts["duration"] / usual - 1, 0)
    yield "whole repeat", band
    yield "long whole repeat", np.tanh(3 * band) ** 2 * surplus
    before = np.append(0, boundaries.breaks[:-1])
    inner_breaks = (before[:, None] - _at_starts(boundaries.breaks)).clip(0).astype(np.float32)
    unbroken = np.tanh(6 * band) * np.exp(-2 * inner_breaks)
    yield "unbroken repeat", unbroken
    yield "long unbroken repeat", unbroken * surplus


def _speed(tempo: Numbers) -> Numbers:
    """This function says by what factor the phrases at each place are shorter than usual.

    A section at double speed has phrases half as long. A brisk recording's are a little shorter.
    """
    typical = np.median(tempo)
    by_recording = np.clip(typical / _USUAL_TEMPO, 0.8, 1.6) ** _RECORDING_EXPONENT
    # The transcription misses some fast svaras, so the exponent is over 1.
    return np.asarray((tempo / typical).clip(0.6, 1.6) ** _SECTION_EXPONENT * by_recording)


def _own_lengths(seconds: Floats, chances: Floats) -> Floats:
    """This function favours the durations that this melody's likely phrases keep returning to.

    Under a tala those are whole numbers of beats, at whatever tempo.
    """
    bins = np.rint(20 * np.log(100 * seconds)).astype(np.int32)
    counts = np.bincount(bins.ravel(), chances.ravel())
    near, around = (ndimage.gaussian_filter1d(counts, width) + 1 for width in (1.2, 6))
    return np.asarray(np.log(near / around)[bins], np.float32)


def _agreement(boundaries: Boundaries, cut_chances: Numbers) -> Numbers:
    """This function says how far the other renditions are cut at each place, beyond the usual."""
    renditions = boundaries.renditions
    rows, weights = boundaries.samples.clip(max=renditions.shape[0] - 1), renditions.sum(axis=1)
    cuts = np.minimum(peaks(renditions.shape[0], rows, cut_chances, 2.5), 1)
    elsewhere = renditions @ cuts - cuts - _USUAL_AGREEMENT * (weights - 1)
    return np.asarray((elsewhere / weights)[rows])
