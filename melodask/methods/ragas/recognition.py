"""Kernel ridge classification of recordings, each given as its whole and some of its parts.

A likeness is a matrix over those rows, one recording after another. Nothing in it is fitted or
comes from a label, so all that learns is the ridge.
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
_RIDGE = 0.1
_USUAL_SHARPNESS, _PRIOR = 6.0, 2  # of confidences, for where few recordings can be left out


def likeness(roots: Floats, scale: float) -> Floats:
    """From the square roots of histograms: a Gaussian kernel of their Hellinger distance."""
    return np.asarray(np.exp((roots @ roots.T - 1) / np.float32(scale)))


def predict(alike: Floats, ragas: Indices) -> Numbers:
    """A score for each raga, for each recording whose raga is `UNKNOWN`."""
    each = len(alike) // len(ragas)
    is_known = (ragas != UNKNOWN).repeat(each)
    targets = np.eye(ragas.max() + 1)[ragas.repeat(each)[is_known]]
    model = KernelRidge(alpha=_RIDGE, kernel="precomputed")
    model.fit(alike[np.ix_(is_known, is_known)].astype(np.float64), targets)
    rows = model.predict(alike[np.ix_(~is_known, is_known)])
    return _pooled(rows, each, targets.sum(axis=0) / each)


def leave_out(alike: Floats, ragas: Indices, *foldings: Indices) -> Iterator[Numbers]:
    """For each way to fold: what `predict` gives for each fold when it learns from the others.

    A ridge's inverse gives that exactly, with no fit for each fold.
    """
    each, targets = len(alike) // len(ragas), np.eye(ragas.max() + 1)[ragas]
    inverse = alike.astype(np.float64)
    inverse.flat[:: len(alike) + 1] += _RIDGE
    inverse = linalg.inv(inverse, overwrite_a=True)
    weights = inverse @ targets.repeat(each, axis=0)
    for folds in foldings:
        scores = np.empty_like(targets)
        for is_out in (folds == fold for fold in np.unique(folds)):
            rows = np.flatnonzero(is_out.repeat(each))
            missed = np.linalg.solve(inverse[np.ix_(rows, rows)], weights[rows])
            own = targets[is_out].repeat(each, axis=0) - missed
            scores[is_out] = _pooled(own, each, targets[~is_out].sum(axis=0))
        yield scores


def nearest_neighbours(alike: Floats, ragas: Indices, folds: Indices) -> Indices:
    """The raga of the whole recording that is most alike, outside one's fold."""
    each = len(alike) // len(ragas)
    others = np.where(folds[:, None] == folds, -1, alike[::each, ::each])
    return np.asarray(ragas[others.argmax(axis=1)])


def confidences(scores: Numbers, left_out: Numbers, ragas: Indices) -> Numbers:
    """Shares that add up to 1, as sharp as is borne out by the left-out scores of known ragas."""
    is_fair = np.isfinite(left_out[np.arange(len(ragas)), ragas])
    left_out, ragas = left_out[is_fair], ragas[is_fair]

    def surprise(power: float) -> float:
        logs = special.log_softmax(_USUAL_SHARPNESS * np.exp(power) * left_out, axis=1)
        return float(_PRIOR * power**2 - logs[np.arange(len(ragas)), ragas].sum())

    power = optimize.minimize_scalar(surprise, bounds=(-4, 4), method="bounded").x
    return np.asarray(special.softmax(_USUAL_SHARPNESS * np.exp(power) * scores, axis=1))


def _pooled(rows: Numbers, each: int, examples: Numbers) -> Numbers:
    """A raga with few examples gets low scores from a ridge, so they are raised."""
    means = rows.reshape(-1, each, rows.shape[1]).mean(axis=1)
    boosts = np.sqrt(examples.sum() / max(np.count_nonzero(examples), 1) / np.maximum(examples, 1))
    return np.where(examples > 0, means * boosts, -np.inf)
