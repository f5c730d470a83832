"""Link the families of different recordings, each by its most central phrase."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from melodask.kernels.options import Floats, Indices
from melodask.methods.phrases.network import Links
from melodask.methods.phrases.shapes import SAMPLES, Shapes, Targets
from melodask.methods.phrases.tuning import Tuning

_SEGMENTS, _DURATION_CENTS = 12, 300  # of the sketch that shortlists rivals
_SHORTLIST, _SLACK = 64, 0.5
_NEAREST_KEPT = 5  # however far: they are the evidence for a raga
_MOST_KEPT = 24  # bounds the memory of the network
LOOSEST, _TIGHTEST = 0.55, 0.3  # thresholds
_FALSE_SHARE, _MOST_DECOYS = 0.2, 1000
_LEAST_ASYMMETRY = 0.7  # the ratio to itself backwards: a palindrome is no decoy


class Index:
    """The centres of all families, and the recording of each."""

    def __init__(self, shapes: Shapes, owners: Indices, tuning: Tuning, *, octaves: bool) -> None:
        self._shapes, self._owners, self._tuning, self._octaves = shapes, owners, tuning, octaves
        self._tree = KDTree(self._sketches(shapes))

    def links(self, rows: Indices, echoes: Links) -> Links:
        """From these families. `echoes` has weights in place of ratios, and is in order."""
        found = []
        for row, rivals in zip(rows, self._rivals(self._shapes, rows), strict=True):
            own = slice(*echoes.first.searchsorted([row, row + 1]))
            rivals = np.union1d(rivals, echoes.second[own])
            support = np.zeros(len(rivals), np.float32)
            np.maximum.at(support, rivals.searchsorted(echoes.second[own]), echoes.ratio[own])
            ratios = self._ratios(self._shapes, row, rivals) * (1 - self._tuning.echo * support)
            count = np.clip((ratios < LOOSEST).sum(), _NEAREST_KEPT, _MOST_KEPT)
            near = np.argsort(ratios, kind="stable")[:count]
            found.append(Links(np.full(len(near), row), rivals[near], ratios[near]))
        return Links.joined(found)

    def trial(self, rows: Indices) -> tuple[Floats, Floats]:
        """For some of these families, by shape alone: the least ratio, and the least backwards."""
        decoys, rows = self._shapes.backwards(), rows[:: len(rows) // _MOST_DECOYS + 1]
        own = np.array([self._ratios(decoys, row, row[None])[0] for row in rows])
        rows = rows[own >= _LEAST_ASYMMETRY]
        return self._nearest(self._shapes, rows), self._nearest(decoys, rows)

    def _nearest(self, shapes: Shapes, rows: Indices) -> Floats:
        pairs = zip(rows, self._rivals(shapes, rows), strict=True)
        return np.array([self._ratios(shapes, *pair).min(initial=9) for pair in pairs], np.float32)

    def _rivals(self, shapes: Shapes, rows: Indices) -> list[Indices]:
        if not len(rows):
            return []
        ranks = range(1, min(_SHORTLIST, len(self._owners)) + 1)
        _, near = self._tree.query(self._sketches(shapes.take(rows)), list(ranks), eps=_SLACK)
        is_other = self._owners[near] != self._owners[rows, None]
        return [own[kept] for own, kept in zip(near, is_other, strict=True)]

    def _ratios(self, shapes: Shapes, row: int, rivals: Indices) -> Floats:
        targets = Targets(self._shapes.take(rivals), self._tuning, octaves=self._octaves)
        return targets.ratios(shapes, row)

    def _sketches(self, shapes: Shapes) -> NDArray[np.float64]:
        steps = shapes.cents.reshape(-1, _SEGMENTS, SAMPLES // _SEGMENTS).mean(axis=2)
        columns = [steps, _DURATION_CENTS * np.log(shapes.seconds)]
        if self._octaves:  # the mean pitch goes on a circle of an octave
            turn, radius = steps.mean(axis=1) * np.pi / 600, np.sqrt(_SEGMENTS) * 600 / np.pi
            columns[0] = steps - steps.mean(axis=1, keepdims=True)
            columns += [radius * np.cos(turn), radius * np.sin(turn)]
        return np.column_stack(columns).astype(np.float64)


def choose_threshold(real: Floats, decoys: Floats) -> float:
    """The loosest at which few of the families with a link would have one if sung backwards.

    >>> choose_threshold(np.float32([0.1] * 10), np.float32([0.3, 0.4, 0.425] + [0.9] * 7))
    0.42
    """
    choices = np.round(np.arange(_TIGHTEST, LOOSEST + 0.005, 0.01), 2)
    linked, false = (np.sort(ratios).searchsorted(choices) for ratios in (real, decoys))
    return float(choices[false <= _FALSE_SHARE * linked].max(initial=_TIGHTEST))
