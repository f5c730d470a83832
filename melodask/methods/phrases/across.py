"""This module links the families of different recordings, each by its most central phrase."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from melodask.kernels.options import Floats, Indices
from melodask.methods.phrases.network import Links
from melodask.methods.phrases.shapes import Shapes, pair_ratios, ratios_by_row
from melodask.methods.phrases.tuning import Tuning

_SHORTLIST, _TREE_TOLERANCE = 64, 0.5
_MIN_LINKS = 5  # however far: they are the evidence for a raga
_MAX_LINKS = 24  # bounds the memory of the network
_MAX_THRESHOLD, _MIN_THRESHOLD = 0.55, 0.3
_FALSE_SHARE, _MAX_DECOYS = 0.2, 1000
_MIN_ASYMMETRY = 0.7  # the ratio to itself backwards: a palindrome is no decoy


class FamilyIndex:
    """The index holds the central phrase of every family, and the recording of each."""

    def __init__(
        self, shapes: Shapes, recordings: Indices, tuning: Tuning, *, octaves: bool
    ) -> None:
        self._shapes, self._recordings = shapes, recordings
        self._tuning, self._octaves = tuning, octaves
        self._tree = KDTree(shapes.summaries(octaves=octaves))

    def links(self, rows: Indices, recurrences: Links) -> Links:
        """This method returns the links from the families in `rows` to their nearest others.

        `recurrences` has weights in place of ratios, and is sorted by its first family.
        """
        others, supports, links = [], [], []
        for row, neighbours in zip(
            rows, self._neighbours(self._shapes.take(rows), rows), strict=True
        ):
            span = slice(*recurrences.first.searchsorted([row, row + 1]))
            aligned = recurrences.second[span]
            others.append(np.union1d(neighbours, aligned))
            support = np.zeros(len(others[-1]), np.float32)
            np.maximum.at(support, others[-1].searchsorted(aligned), recurrences.ratio[span])
            supports.append(support * self._tuning.across_support)
        by_row = self._ratios(self._shapes, rows, others, supports)
        for row, neighbours, ratios in zip(rows, others, by_row, strict=True):
            count = min(max((ratios < _MAX_THRESHOLD).sum(), _MIN_LINKS), _MAX_LINKS)
            near = ratios.argsort(kind="stable")[:count]
            links.append(Links(np.full(len(near), row), neighbours[near], ratios[near]))
        return Links.joined(links)

    def real_and_decoy_ratios(self, rows: Indices) -> tuple[Floats, Floats]:
        """This method returns the least ratio of some of these families, forwards and backwards.

        It compares shapes alone, with no discount for alignments.
        """
        rows = rows[:: len(rows) // _MAX_DECOYS + 1]
        both = Shapes.joined([self._shapes, self._shapes.take(rows).backwards()])
        decoys = len(self._recordings) + np.arange(len(rows))
        asymmetries = pair_ratios(both, decoys, rows, self._tuning, octaves=self._octaves)
        decoys, rows = (each[asymmetries >= _MIN_ASYMMETRY] for each in (decoys, rows))
        return self._least_ratios(both, rows, rows), self._least_ratios(both, decoys, rows)

    def _least_ratios(self, shapes: Shapes, rows: Indices, families: Indices) -> Floats:
        by_row = self._ratios(shapes, rows, self._neighbours(shapes.take(rows), families))
        return np.array([ratios.min(initial=9) for ratios in by_row], np.float32)

    def _neighbours(self, shapes: Shapes, rows: Indices) -> list[Indices]:
        """This method returns the families with like summaries, outside each row's recording."""
        if not len(rows):
            return []
        ranks = range(1, min(_SHORTLIST, len(self._recordings)) + 1)
        summaries = shapes.summaries(octaves=self._octaves)
        _, near = self._tree.query(summaries, list(ranks), eps=_TREE_TOLERANCE)
        is_other = self._recordings[near] != self._recordings[rows, None]
        return [candidates[kept] for candidates, kept in zip(near, is_other, strict=True)]

    def _ratios(
        self, shapes: Shapes, rows: Indices, others: list[Indices], supports: Sequence[Floats] = ()
    ) -> list[Floats]:
        return ratios_by_row(
            shapes, rows.tolist(), others, self._tuning, octaves=self._octaves, supports=supports
        )


def choose_threshold(real: Floats, decoys: Floats) -> float:
    """This function returns the loosest threshold at which few links are due to chance.

    That is where few of the families with a link would have one if they were sung backwards.

    >>> choose_threshold(np.float32([0.1] * 10), np.float32([0.3, 0.4, 0.425] + [0.9] * 7))
    0.42
    """
    choices = np.round(np.arange(_MIN_THRESHOLD, _MAX_THRESHOLD + 0.005, 0.01), 2)
    linked, false = (np.sort(ratios).searchsorted(choices) for ratios in (real, decoys))
    return float(choices[false <= _FALSE_SHARE * linked].max(initial=_MIN_THRESHOLD))
