"""This module fits the weights, so that the ways to cut that have the marked spans are likely."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize

from melodask.kernels.picking import stretch_chances
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.phrases import cutting
from melodask.methods.phrases.boundaries import Boundaries

_CONTEXT_PLACES = 8  # that are kept on each side of a mark; what lies further says nothing
# Renditions repeat their marks, so there is far less evidence than the counts suggest.
_PENALTIES = {"cut": 1, "repeat": 3, "gap": 3, "hold": 3, "pulse": 10, "squared": 12, "": 100}
_STRETCH_PENALTY = 12


class Example(NamedTuple):
    """An example holds the places around a melody's marks, and which stretches fit the marks."""

    names: list[str]  # of the cues, then of the stretches' features
    cues: np.ndarray  # by place and cue
    features: np.ndarray  # by end, length and feature
    possible: np.ndarray  # a band: 0, or minus infinity
    fitting: np.ndarray  # likewise
    marks: int
    weight: float


def make_example(
    boundaries: Boundaries, marks: np.ndarray, usual_seconds: float, weight: float
) -> Example:
    """This function takes marks as (start, end) in seconds. What they leave out may be anything."""
    possible = cutting.possible_stretches(boundaries)
    fitting, is_near, count = possible.copy(), np.zeros(len(possible), bool), 0
    for start, end in marks * RATE_HZ:
        tolerance = min(20 + 0.02 * (end - start), (end - start) / 4)
        firsts, lasts = (_places_near(boundaries, time, tolerance) for time in (start + 5, end))
        if len(firsts) and len(lasts) and _require(fitting, firsts, lasts):
            is_near[max(firsts[0] - _CONTEXT_PLACES, 0) : lasts[-1] + _CONTEXT_PLACES] = True
            count += 1
    rows = _whole_stretches(boundaries, fitting, is_near)
    is_first = np.diff(rows, prepend=-2) > 1
    numbers = np.arange(len(rows))
    is_inside = (
        np.arange(possible.shape[1])
        < (numbers - np.maximum.accumulate(numbers * is_first))[:, None]
    )
    bands = [
        np.where(band[rows] & is_inside, 0, -np.inf).astype(np.float32)
        for band in (possible, fitting)
    ]
    for band in bands:
        band[is_first, 0] = 0  # This step leads from one kept run of places to the next.
    features = {
        name: band[rows] for name, band in cutting.stretch_features(boundaries, usual_seconds)
    }
    cues = {"cut": np.ones(len(possible))} | boundaries.cues
    return Example(
        [*cues, *features],
        np.column_stack(list(cues.values()))[rows],
        np.stack(list(features.values()), axis=-1),
        *bands,
        count,
        weight,
    )


def _places_near(boundaries: Boundaries, time: float, tolerance: float) -> np.ndarray:
    distances = np.maximum(boundaries.ends - time, time - boundaries.starts)
    return np.flatnonzero(distances <= tolerance)


def _require(fitting: np.ndarray, firsts: np.ndarray, lasts: np.ndarray) -> bool:
    """This function forbids what conflicts with one mark, unless no way to cut would be left."""
    reach = fitting.shape[1]
    ends = np.arange(firsts[-1] + 1, min(lasts[0] + reach, len(fitting)))
    starts = ends[:, None] - np.arange(reach) - 1
    is_mark = np.isin(starts, firsts) & np.isin(ends, lasts)[:, None]
    before = fitting[ends].copy()
    fitting[ends] &= is_mark | (starts >= lasts[0])
    if lasts[0] > firsts[-1] and _can_be_cut(fitting):
        return True
    fitting[ends] = before
    return False


def _can_be_cut(band: np.ndarray) -> bool:
    scores = np.where(band, np.float32(0), np.float32(-np.inf))
    return stretch_chances(scores, np.zeros(len(band)))[0] > -np.inf


def _whole_stretches(
    boundaries: Boundaries, fitting: np.ndarray, is_near: np.ndarray
) -> np.ndarray:
    """This function widens the kept places to the cuts of one way that fits all the marks."""
    sizes = np.log(cutting.stretch_seconds(boundaries) / 2.5)
    scores = np.where(fitting, -(sizes**2), np.float32(-np.inf))
    chances = stretch_chances(scores, 3 * boundaries.cues["gap of 0.2 s"] - 3)[1]
    is_kept, end = is_near.copy(), len(fitting) - 1
    while end > 0:
        start = end - 1 - chances[end].argmax()
        is_kept[start : end + 1] |= is_near[start : end + 1].any()
        end = start
    return np.flatnonzero(is_kept)


def loss_and_gradient(example: Example, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """This function returns minus the logarithm of the marks' chance, and its gradient."""
    cue_weights, feature_weights = np.split(weights, [example.cues.shape[1]])
    scores, cut_scores = example.features @ np.float32(feature_weights), example.cues @ cue_weights
    every, fitting = (
        stretch_chances(scores + band, cut_scores) for band in (example.possible, example.fitting)
    )
    loss, stretches, cuts = (first - second for first, second in zip(every, fitting, strict=True))
    by_feature = stretches.ravel() @ example.features.reshape(stretches.size, -1)
    return loss, np.concatenate([cuts @ example.cues, by_feature])


def fit(examples: Sequence[Example], centre: dict[str, float] | None = None) -> dict[str, float]:
    """This function returns the weights by name. The cues' are drawn towards `centre`, or to 0."""
    names, cue_count = examples[0].names, examples[0].cues.shape[1]
    penalties = np.array(
        [next(p for word, p in _PENALTIES.items() if word in name) for name in names], float
    )
    penalties[cue_count:] = penalties[cue_count:].clip(max=_STRETCH_PENALTY)
    prior = np.array([(centre or {}).get(name, 0) for name in names])
    first_guess = (
        prior if centre else -3.0 * np.equal(names, "cut") - np.equal(names, "duration squared")
    )
    whitening = _whitening(examples, first_guess, penalties)

    def objective(whitened: np.ndarray) -> tuple[float, np.ndarray]:
        weights = first_guess + whitening @ whitened
        gradient = penalties * (weights - prior)
        total = gradient @ (weights - prior) / 2
        for example in examples:
            loss, slope = loss_and_gradient(example, weights)
            total, gradient = total + example.weight * loss, gradient + example.weight * slope
        return total, gradient @ whitening

    options = {"maxiter": 60, "maxcor": 30, "ftol": 1e-5}
    best = optimize.minimize(objective, 0 * prior, jac=True, method="L-BFGS-B", options=options)
    return dict(zip(names, (first_guess + whitening @ best.x).round(3).tolist(), strict=True))


def _whitening(
    examples: Sequence[Example], weights: np.ndarray, penalties: np.ndarray
) -> np.ndarray:
    """This function roughly undoes the curvature of the loss, so that few steps are needed."""
    curvature, rng = np.diag(penalties), np.random.default_rng(0)
    for example in examples:
        cue_weights, feature_weights = np.split(weights, [example.cues.shape[1]])
        scores = example.features @ np.float32(feature_weights) + example.fitting
        chances = np.float64(stretch_chances(scores, example.cues @ cue_weights)[1])
        drawn = rng.choice(chances.size, 400, p=chances.ravel() / chances.sum())
        ends, lengths = np.unravel_index(drawn, chances.shape)
        sample = np.column_stack([example.cues[ends], example.features[ends, lengths]])
        curvature += sample.T @ sample / len(sample) * example.marks * example.weight / 2
    return np.linalg.inv(np.linalg.cholesky(curvature)).T
