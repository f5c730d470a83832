"""This module trains a tani model, and compares it with five other classifiers.

Those are the classifiers of Gulati and others (2014).
"""

from __future__ import annotations

import logging
import warnings
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from melodask.audio.tani import Floats, TaniModel, model_inputs, smooth
from melodask.audio.timbre import FEATURES
from melodask.melody.classifiers import CLASSIFIERS

FOLDS = 5
# The models that can be stored, by their features. Means follow a recording's level and
# microphones, so with few recordings a network does better without them.
NETWORKS = {
    "network": list(FEATURES),
    "network_of_variances": [name for name in FEATURES if name.endswith("_var")],
}

_log = logging.getLogger(__name__)
_MEMBERS, _UNITS = 4, 12


class Score(NamedTuple):
    """A score has a classifier's results, as shares of segments that it was not trained on."""

    classifier: str
    accuracy: float
    smoothed: float  # the accuracy after smoothing, which the next two are also after
    solo_found: float
    singing_lost: float


def train_model(timbre: Floats, is_solo: NDArray[np.bool_], features: list[str]) -> TaniModel:
    """This function trains a few networks, and returns their mean as one wider network.

    The mean is steadier than any of them.
    """
    inputs = model_inputs(timbre, features)
    scaler = StandardScaler().fit(inputs)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # a rough fit generalises as well
        members = [
            MLPClassifier((_UNITS,), solver="lbfgs", alpha=10, max_iter=200, random_state=seed).fit(
                scaler.transform(inputs), is_solo
            )
            for seed in range(_MEMBERS)
        ]
    weights = np.hstack([member.coefs_[0] for member in members]) / scaler.scale_[:, None]
    biases = np.hstack([member.intercepts_[0] for member in members]) - scaler.mean_ @ weights
    output = np.hstack([member.coefs_[1][:, 0] for member in members])
    bias = sum(member.intercepts_[1][0] for member in members)
    return TaniModel(features, np.vstack([weights, biases]), np.append(output, bias) / _MEMBERS)


def compare_classifiers(
    timbre: Floats,
    is_solo: NDArray[np.bool_],
    recordings: NDArray[np.int64],
    shortest_seconds: float,
) -> list[Score]:
    """This function scores each classifier by cross-validation.

    `recordings` has the number of each segment's recording, ascending.
    """
    scores = []
    for name, predicted in _held_out_predictions(timbre, is_solo, _folds(recordings, is_solo)):
        boundaries = np.flatnonzero(np.diff(recordings)) + 1
        odds_by_recording = np.split(np.where(predicted, np.inf, -np.inf), boundaries)
        smoothed = np.concatenate([smooth(odds, shortest_seconds) for odds in odds_by_recording])
        outcomes = predicted == is_solo, smoothed == is_solo, smoothed[is_solo], smoothed[~is_solo]
        scores.append(Score(name, *(float(np.mean(flags)) for flags in outcomes)))
    return scores


def _folds(recordings: NDArray[np.int64], is_solo: NDArray[np.bool_]) -> NDArray[np.int64]:
    """This function returns each segment's fold, and keeps recordings whole if there are enough.

    Neighbouring segments on both sides of a split would inflate a model's score.
    """
    with_solo = np.unique(recordings[is_solo])
    order = np.concatenate([with_solo, np.setdiff1d(recordings, with_solo)])
    folds: NDArray[np.int64] = np.argsort(order)[recordings] % FOLDS
    if all(len(set(folds[in_class])) > 1 for in_class in (is_solo, ~is_solo)):
        return folds
    _log.warning("there are too few recordings to test on whole ones, so the scores flatter")
    for in_class in (is_solo, ~is_solo):
        folds[in_class] = np.arange(in_class.sum()) * FOLDS // in_class.sum()
    return folds


def _held_out_predictions(
    timbre: Floats, is_solo: NDArray[np.bool_], folds: NDArray[np.int64]
) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """This function yields each classifier's label for each segment, trained on the other folds."""
    inputs = model_inputs(timbre, list(FEATURES))
    classifiers = {name.replace("bayes", "naive_bayes"): make for name, make in CLASSIFIERS.items()}
    for name in (*classifiers, *NETWORKS):
        predicted = np.zeros(len(is_solo), bool)
        for is_test in (folds == fold for fold in np.unique(folds)):
            if name in NETWORKS:
                model = train_model(timbre[~is_test], is_solo[~is_test], NETWORKS[name])
                predicted[is_test] = model.log_odds(timbre[is_test]) > 0
            else:
                steps = make_pipeline(StandardScaler(), classifiers[name]())
                predicted[is_test] = steps.fit(inputs[~is_test], is_solo[~is_test]).predict(
                    inputs[is_test]
                )
        yield name, predicted
