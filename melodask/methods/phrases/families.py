"""This module groups the phrases of one recording that are alike into families."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from melodask.kernels.options import Floats, Indices
from melodask.methods.phrases.network import Links, communities
from melodask.methods.phrases.recurrences import match_to_phrases
from melodask.methods.phrases.shapes import ratios_by_row
from melodask.methods.phrases.tuning import Tuning
from melodask.methods.phrases.within import Cuts

_MOST_COMPARED_IN_FULL = 600  # phrases. Of more, each is compared only with a shortlist.
_SHORTLIST, _TREE_TOLERANCE, _ROWS_AT_ONCE = 128, 0.5, 32
# A phrase that has so many others within this share of the threshold is played in a loop.
_LEAST_COPIES, _COPY_SHARE = 100, 0.5


def find_families(cuts: Cuts, tuning: Tuning, *, octaves: bool) -> tuple[Indices, Floats]:
    """This function returns each phrase's family, and its tie to the rest of it, from 0 to 1.

    One phrase stands for all the copies in a loop. Links between them would grow with the square,
    and with fewer links the loop would fall into several families.
    """
    count, comparer = len(cuts.spans), _Comparer(cuts, tuning, octaves=octaves)
    originals, copy_ties = np.arange(count), np.zeros(count, np.float32)
    is_in_loop, copy_ratio, links = np.zeros(count, bool), _COPY_SHARE * tuning.threshold, []
    for row, (others, ratios) in comparer.with_near(skipping=is_in_loop):
        if ((ratios < copy_ratio) & ~is_in_loop[others]).sum() >= _LEAST_COPIES:
            others, ratios = comparer.with_all(row)
            copies = np.flatnonzero((ratios < copy_ratio) & ~is_in_loop)
            originals[copies], is_in_loop[copies] = row, True
            copy_ties[copies] = 1 - ratios[copies] / tuning.threshold
        near = ratios < tuning.threshold
        links.append(Links(np.full(near.sum(), row), others[near], ratios[near]))
    first, second, ratios = Links.joined(links)
    between_originals = Links(originals[first], originals[second], ratios)
    family, tie = communities(count, between_originals, tuning.threshold, tuning.resolution)
    return np.unique(family[originals], return_inverse=True)[1], np.maximum(tie, copy_ties)


class _Comparer:
    """A comparer gives a phrase's ratios to others, less a discount where they are aligned."""

    def __init__(self, cuts: Cuts, tuning: Tuning, *, octaves: bool) -> None:
        self._shapes, self._tuning, self._octaves = cuts.shapes, tuning, octaves
        repeats = cuts.recurrences.where(np.flatnonzero(cuts.recurrences.melody == 0))
        repeats = repeats.where(np.argsort(repeats.phrase, kind="stable"))
        phrases, self._aligned, self._weights = match_to_phrases(repeats, cuts.spans)
        self._firsts = phrases.searchsorted(np.arange(len(cuts.spans) + 1))
        self._tree = KDTree(cuts.shapes.summaries(octaves=octaves))

    def with_all(self, row: int) -> tuple[Indices, Floats]:
        """This method returns every row, and the ratio to each."""
        return self._compare([row], [np.arange(self._tree.n)])[0]

    def with_near(
        self, skipping: NDArray[np.bool_]
    ) -> Iterator[tuple[int, tuple[Indices, Floats]]]:
        """This method yields each row, with those that may be like it and the ratio to each.

        The caller may add to `skipping` meanwhile.
        """
        count = self._tree.n
        is_full = count <= _MOST_COMPARED_IN_FULL
        size = max(count, 1) if is_full else _ROWS_AT_ONCE
        for first in range(0, count, size):
            if rows := (first + np.flatnonzero(~skipping[first : first + size])).tolist():
                others = [np.arange(count) if is_full else self._shortlist(row) for row in rows]
                compared = zip(rows, self._compare(rows, others), strict=True)
                yield from (each for each in compared if not skipping[each[0]])

    def _shortlist(self, row: int) -> Indices:
        _, near = self._tree.query(self._tree.data[row], _SHORTLIST, eps=_TREE_TOLERANCE)
        return np.union1d(near, self._aligned[self._firsts[row] : self._firsts[row + 1]])

    def _compare(self, rows: list[int], others: list[Indices]) -> list[tuple[Indices, Floats]]:
        supports = [np.zeros(len(its_others), np.float32) for its_others in others]
        for row, its_others, support in zip(rows, others, supports, strict=True):
            own = slice(*self._firsts[row : row + 2])
            np.maximum.at(support, its_others.searchsorted(self._aligned[own]), self._weights[own])
        ratios = ratios_by_row(
            self._shapes, rows, others, self._tuning, octaves=self._octaves, supports=supports
        )
        return list(zip(others, ratios, strict=True))
