"""This module classifies recordings by kernel ridge regression, from their wholes and parts.

A similarity matrix has a row for each whole and each part, one recording after another. Nothing in
it is fitted or comes from a label, so only the ridge learns.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, optimize, special
from sklearn.kernel_ridge import KernelRidge

from melodask.kernels.options import Floats, Indices

Numbers = NDArray[np.float64]
UNKNOWN = -1
RIDGE = 0.1
_USUAL_SHARPNESS, _PRIOR = 6.0, 2  # of confidences, for where few recordings can be left out


def hellinger_kernel(roots: Floats, scale: float) -> Floats:
    """This function returns a Gaussian kernel of the Hellinger distance between histograms.

    `roots` holds their square roots, one in each row.
    """
    return np.asarray(np.exp((roots @ roots.T - 1) / np.float32(scale)))


def classify(similarity: Floats, ragas: Indices, folds: Indices) -> Numbers:
    """This function gives each recording whose raga is `UNKNOWN` a confidence in every raga."""
    is_known = ragas != UNKNOWN
    rows = is_known.repeat(len(similarity) // len(ragas))
    (left_out,) = leave_out(similarity[np.ix_(rows, rows)], ragas[is_known], folds[is_known])
    return confidences(predict(similarity, ragas), left_out, ragas[is_known])


def predict(similarity: Floats, ragas: Indices) -> Numbers:
    """This function scores each raga for each recording whose raga is `UNKNOWN`."""
    rows_each = len(similarity) // len(ragas)
    is_known = (ragas != UNKNOWN).repeat(rows_each)
    targets = np.eye(ragas.max() + 1)[ragas.repeat(rows_each)[is_known]]
    model = KernelRidge(alpha=RIDGE, kernel="precomputed")
    model.fit(similarity[np.ix_(is_known, is_known)].astype(np.float64), targets)
    rows = model.predict(similarity[np.ix_(~is_known, is_known)])
    return _recording_scores(rows, rows_each, targets.sum(axis=0) / rows_each)


def leave_out(similarity: Floats, ragas: Indices, *foldings: Indices) -> Iterator[Numbers]:
    """This function yields, for each folding, what `predict` gives each fold from the others.

    A ridge's inverse gives that exactly, with no fit for each fold.
    """
    rows_each, targets = len(similarity) // len(ragas), np.eye(ragas.max() + 1)[ragas]
    inverse = similarity.astype(np.float64)
    inverse.flat[:: len(similarity) + 1] += RIDGE
    inverse = linalg.inv(inverse, overwrite_a=True)
    weights = inverse @ targets.repeat(rows_each, axis=0)
    for folds in foldings:
        scores = np.empty_like(targets)
        for is_out in (folds == fold for fold in np.unique(folds)):
            rows = np.flatnonzero(is_out.repeat(rows_each))
            residuals = np.linalg.solve(inverse[np.ix_(rows, rows)], weights[rows])
            predicted = targets[is_out].repeat(rows_each, axis=0) - residuals
            scores[is_out] = _recording_scores(predicted, rows_each, targets[~is_out].sum(axis=0))
        yield scores


def nearest_neighbours(similarity: Floats, ragas: Indices, folds: Indices) -> Indices:
    """This function returns the raga of the most similar whole recording in another fold."""
    rows_each = len(similarity) // len(ragas)
    others = np.where(folds[:, None] == folds, -1, similarity[::rows_each, ::rows_each])
    return np.asarray(ragas[others.argmax(axis=1)])


def confidences(scores: Numbers, left_out: Numbers, ragas: Indices) -> Numbers:
    """This function turns each recording's scores into shares that add up to 1.

    They are as sharp as the left-out scores of the known ragas bear out.
    """
    is_scored = np.isfinite(left_out[np.arange(len(ragas)), ragas])
    left_out, ragas = left_out[is_scored], ragas[is_scored]

    def loss(power: float) -> float:
        logs = special.log_softmax(_USUAL_SHARPNESS * np.exp(power) * left_out, axis=1)
        return float(_PRIOR * power**2 - logs[np.arange(len(ragas)), ragas].sum())

    power = optimize.minimize_scalar(loss, bounds=(-4, 4), method="bounded").x
    return np.asarray(special.softmax(_USUAL_SHARPNESS * np.exp(power) * scores, axis=1))


def _recording_scores(rows: Numbers, rows_each: int, examples: Numbers) -> Numbers:
    """This function averages each recording's rows, and raises the ragas with few examples.

    A ridge gives such ragas low scores.
    """
    means = rows.reshape(-1, rows_each, rows.shape[1]).mean(axis=1)
    boosts = np.sqrt(examples.sum() / max(np.count_nonzero(examples), 1) / np.maximum(examples, 1))
    return np.where(examples > 0, means * boosts, -np.inf)
