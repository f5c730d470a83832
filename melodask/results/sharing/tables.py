"""This module builds the table `sharing`, and its sums by raga and by artist."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence

import numpy as np
import pandas
import pyarrow as pa
from scipy import sparse

from melodask.methods.comparison.sharing import Indices, Numbers
from melodask.results.categories import categories_of
from melodask.results.groups.grouping import Grouping, read_grouping
from melodask.results.levels import PHRASES
from melodask.results.reader import RunReader
from melodask.results.sharing.scores import scores_of
from melodask.results.tables.parts import NUMBER, TEXT, WHOLE, PartColumns, Parts, parts_from

_DECIMALS = 5
_PAIRS = {
    **{"recording": TEXT, "other": TEXT, "score": NUMBER, "rank": WHOLE},
    **{"covered": NUMBER, "sequences": NUMBER, "groups": WHOLE},
}


def sharing(reader: RunReader) -> Parts:
    """This function gives a row for each recording and each other one, with its nearest first."""
    return Sharing(reader, list(reader.entries)).pairs()


class Sharing:
    """This class has the scores among some of a run's recordings. No limit changes a score."""

    def __init__(
        self, reader: RunReader, recordings: Sequence[str], phrases: Grouping | None = None
    ) -> None:
        self.reader, self.recordings, self._phrases = reader, list(recordings), phrases
        numbers = {name: number for number, name in enumerate(reader.entries)}
        self._numbers: Indices = np.array([numbers[name] for name in recordings], np.int64)
        self._scores = scores_of(reader)

    def pairs(self, only: Sequence[str] | None = None, top: int | None = None) -> Parts:
        """This method gives the `top` rows of each recording, or of `only` some of them."""
        ids = pa.array(list(self.reader.entries), TEXT)

        def parts() -> Iterator[PartColumns]:
            for name, number in zip(self.recordings, self._numbers.tolist(), strict=True):
                if only is None or name in only:
                    others = self._numbers[self._numbers != number]
                    score = self._scores.score[number].round(_DECIMALS)
                    others = others[np.argsort(-score[others], kind="stable")][:top]
                    yield {
                        "recording": ids.take(np.full(len(others), number)),
                        "other": ids.take(others),
                        "score": score[others],
                        "rank": np.arange(len(others)) + 1,
                        "covered": self._scores.covered[number, others].round(_DECIMALS),
                        "sequences": self._scores.sequences[number, others].round(_DECIMALS),
                        "groups": self._common_groups[number, others],
                    }

        return parts_from(_PAIRS, parts())

    @functools.cached_property
    def _common_groups(self) -> Indices:
        """This property counts the phrase groups that both have, as the user has edited them."""
        rows = (self._phrases or read_grouping(self.reader, PHRASES)).shown().occurrences
        shape = len(self.reader.entries), rows.group.max(initial=0) + 1
        has = sparse.csr_array(
            (np.ones(len(rows.group), bool), (rows.recording, rows.group)), shape
        )
        has = has.astype(np.int64)
        return np.asarray((has @ has.T).toarray())

    def sums(self, by: str) -> tuple[list[str], Numbers, Indices]:
        """This method returns the names, and the total score and count of pairs of each two.

        A pair within one raga or artist counts once, and no recording is paired with itself.
        """
        categories = categories_of(self.reader, by, self.recordings)
        names = sorted(set(categories), key=lambda name: (name.casefold(), name))
        places = pandas.Index(names).get_indexer(categories)
        shape = len(names), len(categories)
        members = sparse.csr_array((np.ones(shape[1]), (places, np.arange(shape[1]))), shape)
        scores = self._scores.score[np.ix_(self._numbers, self._numbers)].round(_DECIMALS)
        np.fill_diagonal(scores, 0)
        totals, sizes = members @ (members @ scores).T, np.bincount(places)
        counts = np.outer(sizes, sizes)
        np.fill_diagonal(totals, totals.diagonal() / 2)
        np.fill_diagonal(counts, sizes * (sizes - 1) // 2)
        return names, totals, counts

    def summed(self, by: str, top: int | None = None) -> pandas.DataFrame:
        """This method gives a row for each two ragas or artists that have a pair of recordings."""
        names, totals, counts = self.sums(by)
        first, second = np.nonzero(counts)
        means = (totals[first, second] / counts[first, second]).round(_DECIMALS)
        order, labels = np.lexsort((-means, first)), pandas.Series(names).to_numpy()
        first, second = first[order], second[order]
        ranks = np.arange(len(first)) - first.searchsorted(first) + 1
        columns = {by: labels[first], "other": labels[second], "score": means[order], "rank": ranks}
        columns |= {"total": totals[first, second].round(_DECIMALS), "pairs": counts[first, second]}
        table = pandas.DataFrame(columns).astype({by: str, "other": str})
        return table[ranks <= (top or len(names))].reset_index(drop=True)
