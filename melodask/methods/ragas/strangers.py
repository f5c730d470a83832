"""This module finds the *strangers*: the unlabelled recordings that fit no labelled raga.

A classifier's confidence cannot tell them, since it only compares the labelled ragas. A *fit* says
how well the best of those explains a recording: about 1 for one of its examples, and less for a
stranger. Its threshold comes from the labelled recordings, which play both parts in turn.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import distance

from melodask.kernels.options import Floats, Indices
from melodask.melody.profiles import Profile
from melodask.melody.scale_inference import pitch_class_chances
from melodask.methods.ragas.recognition import RIDGE, UNKNOWN, Numbers

_SHARPNESS = 2  # of the svaras' chances, so that one clear foreign svara outweighs many doubts
_SVARAS_WIDTH, _SVARAS_WEIGHT = 1.5, 0.4  # of their kernel, beside that of the histograms
_NEIGHBOURS = 2  # A neighbour's say falls by e in so many ranks.
_MOST_TRIALS = 24  # of each kind; more titles or ragas than this are left out several at a time
_STRANGERS_CAUGHT = 0.85  # where no raga has two examples
_LEAST_GAP = 0.1  # under the usual fit, however closely the examples agree
_LEAST_COMPANY = 5  # unlabelled recordings


class Rule(NamedTuple):
    """A rule weighs the parts of a fit, and limits its threshold."""

    ridge_weight: float  # against the svaras
    neighbours_weight: float  # against both
    most_false_alarms: float  # of left-out folds, which fit worse than with all the examples


# Several recordings in one new raga show each other up. One alone has only labelled neighbours,
# which would vouch for it.
IN_COMPANY, ALONE = Rule(0.5, 0.35, 0.15), Rule(0.2, 0, 0.1)


def rule_for(unlabelled_count: int) -> Rule:
    """This function returns the rule for so many recordings that are judged together."""
    return IN_COMPANY if unlabelled_count >= _LEAST_COMPANY else ALONE


def svaras_of(profile: Profile, tradition: str) -> Numbers:
    """This function returns the chance that a melody's scale has each of the twelve semitones."""
    return pitch_class_chances(profile, tradition, _SHARPNESS)


class Collection:
    """A collection knows how alike its recordings are. Nothing in it comes from a label."""

    def __init__(self, similarity: Floats, svaras: Sequence[Numbers], rule: Rule) -> None:
        """`similarity` is of the whole recordings' histograms, and `svaras` from `svaras_of`."""
        self._svaras, self._rule = np.array(svaras), rule
        gaps = distance.cdist(self._svaras, self._svaras, "sqeuclidean")
        self._kernel = _SVARAS_WEIGHT * _centred(np.exp(-gaps / _SVARAS_WIDTH))
        self._kernel += (1 - _SVARAS_WEIGHT) * _centred(similarity.astype(np.float64))
        is_itself = np.eye(len(gaps), dtype=bool)
        ranks = np.where(is_itself, np.inf, -self._kernel).argsort(axis=1).argsort(axis=1)
        # Beyond the last few that matter, tiny weights would only slow the arithmetic down.
        says = np.exp(-ranks / _NEIGHBOURS) * (~is_itself & (ranks < 16 * _NEIGHBOURS))
        self._neighbours = rule.neighbours_weight * says / says.sum(axis=1, keepdims=True)

    def fits(self, ragas: Indices) -> Numbers:
        """This method returns each recording's fit, as shared with its neighbours.

        That of a labelled one is 1.
        """
        is_new, fits = ragas == UNKNOWN, np.ones(len(ragas))
        among_new = self._neighbours[np.ix_(is_new, is_new)]
        from_labelled = self._neighbours[np.ix_(is_new, ~is_new)].sum(axis=1)
        own = (1 - self._rule.neighbours_weight) * self._own_fits(ragas)
        fits[is_new] = np.linalg.solve(np.eye(len(own)) - among_new, own + from_labelled)
        return fits

    def threshold(self, ragas: Indices, folds: Indices) -> float:
        """This method returns the fit under which a recording is a stranger.

        It lies midway from the labelled recordings' usual fit with their raga left out, to that
        with only their fold left out. Where those two overlap, it is lowered to spare the latter.
        """
        strangers = self._left_out_fits(ragas, ragas)
        members = self._left_out_fits(ragas, _folds_within_ragas(ragas, folds))
        if not len(members):
            return float(np.quantile(strangers, _STRANGERS_CAUGHT))
        midway = (np.median(strangers) + np.median(members)) / 2
        sparing = np.quantile(members, self._rule.most_false_alarms)
        return float(min(midway, sparing, np.median(members) - _LEAST_GAP))

    def _own_fits(self, ragas: Indices) -> Numbers:
        """This method mixes the best raga's score by a ridge with the nearest one's svaras."""
        is_new = ragas == UNKNOWN
        targets = (ragas[~is_new, None] == np.unique(ragas[~is_new])).astype(np.float64)
        counts = targets.sum(axis=0)
        known = self._kernel[np.ix_(~is_new, ~is_new)] + RIDGE * np.eye(len(targets))
        scores = self._kernel[np.ix_(is_new, ~is_new)] @ np.linalg.solve(known, targets)
        scores *= np.sqrt(counts.mean() / counts)
        scales = targets.T @ self._svaras[~is_new] / counts[:, None]
        worst_svaras = distance.cdist(self._svaras[is_new], scales, "chebyshev")
        weight = self._rule.ridge_weight
        return np.asarray(weight * scores.max(axis=1) + (1 - weight) * (1 - worst_svaras.min(1)))

    def _left_out_fits(self, ragas: Indices, groups: Indices) -> Numbers:
        """This method returns the fit of each recording in a group, with the group unlabelled."""
        trials = np.where(groups == UNKNOWN, UNKNOWN, groups % _MOST_TRIALS)
        hidden = (trials == trial for trial in np.unique(trials[trials != UNKNOWN]))
        fits = (self.fits(np.where(is_out, UNKNOWN, ragas))[is_out] for is_out in hidden)
        return np.asarray(np.concatenate([np.zeros(0), *fits]))


def _folds_within_ragas(ragas: Indices, folds: Indices) -> Indices:
    """This function numbers the folds that can be left out while their raga keeps an example.

    In a raga that has only one, each recording stands for a fold.
    """
    numbers = np.full(len(ragas), UNKNOWN)
    for raga in np.unique(ragas[ragas != UNKNOWN]):
        rows = np.flatnonzero(ragas == raga)
        own = np.unique(folds[rows], return_inverse=True)[1]
        if len(rows) > 1:
            numbers[rows] = numbers.max() + 1 + (own if own.any() else np.arange(len(rows)))
    return numbers


def _centred(kernel: Numbers) -> Numbers:
    """This function returns the cosines of the recordings' departures from their common mean.

    Otherwise a bland recording, which is near that mean, would fit every raga.
    """
    centred = kernel - kernel.mean(axis=0) - kernel.mean(axis=1, keepdims=True) + kernel.mean()
    lengths = np.sqrt(np.maximum(centred.diagonal(), 1e-3))
    return np.asarray(centred / np.outer(lengths, lengths))
