"""Train a tani model, and compare it with the five classifiers of Gulati and others (2014)."""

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
    """Shares of segments that the classifier was not trained on."""

    classifier: str
    accuracy: float
    smoothed: float  # the accuracy after smoothing, which the next two are also after
    solo_found: float
    singing_lost: float


def train_model(timbre: Floats, is_solo: NDArray[np.bool_], features: list[str]) -> TaniModel:
    """The mean of a few networks, which is one wider network, and steadier than any of them."""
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
    timbre: Floats, is_solo: NDArray[np.bool_], owners: NDArray[np.int64], shortest_seconds: float
) -> list[Score]:
    """`owners` numbers each segment's recording, ascending."""
    scores = []
    for name, answers in _held_out_answers(timbre, is_solo, _folds(owners, is_solo)):
        odds = np.split(np.where(answers, np.inf, -np.inf), np.flatnonzero(np.diff(owners)) + 1)
        smoothed = np.concatenate([smooth(own, shortest_seconds) for own in odds])
        counted = answers == is_solo, smoothed == is_solo, smoothed[is_solo], smoothed[~is_solo]
        scores.append(Score(name, *(float(np.mean(flags)) for flags in counted)))
    return scores


def _folds(owners: NDArray[np.int64], is_solo: NDArray[np.bool_]) -> NDArray[np.int64]:
    """Whole recordings: neighbouring segments on both sides of a split would flatter a model."""
    with_solo = np.unique(owners[is_solo])
    turns = np.concatenate([with_solo, np.setdiff1d(owners, with_solo)])
    folds: NDArray[np.int64] = np.argsort(turns)[owners] % FOLDS
    if all(len(set(folds[kind])) > 1 for kind in (is_solo, ~is_solo)):
        return folds
    _log.warning("there are too few recordings to test on whole ones, so the scores flatter")
    for kind in (is_solo, ~is_solo):
        folds[kind] = np.arange(kind.sum()) * FOLDS // kind.sum()
    return folds


def _held_out_answers(
    timbre: Floats, is_solo: NDArray[np.bool_], folds: NDArray[np.int64]
) -> Iterator[tuple[str, NDArray[np.bool_]]]:
    """Each classifier's answer for each segment, when trained on the other folds."""
    inputs = model_inputs(timbre, list(FEATURES))
    classifiers = {name.replace("bayes", "naive_bayes"): own for name, own in CLASSIFIERS.items()}
    for name in (*classifiers, *NETWORKS):
        answers = np.zeros(len(is_solo), bool)
        for held in (folds == fold for fold in np.unique(folds)):
            if name in NETWORKS:
                model = train_model(timbre[~held], is_solo[~held], NETWORKS[name])
                answers[held] = model.log_odds(timbre[held]) > 0
            else:
                steps = make_pipeline(StandardScaler(), classifiers[name]())
                answers[held] = steps.fit(inputs[~held], is_solo[~held]).predict(inputs[held])
        yield name, answers
