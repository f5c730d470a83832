"""This module orders a sample's pairs for a rater, and tells how far the rating has come.

Nothing here reads a pair's category, cost, rank or distance, so nothing can give them away.
"""

from __future__ import annotations

import functools
import itertools
import random
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from melodask.errors import MelodaskError
from melodask.results.reader import RunReader, check_span
from melodask.store.ratings import Row, pair_of

Pair = tuple[Any, ...]  # the values of `PAIR_COLUMNS`


@dataclass(frozen=True)
class Sample:
    """A sample has the pairs of each of its queries, some of which may be `lost` to the ear."""

    number: int
    queries: list[set[Pair]]
    lost: set[Pair]

    @functools.cached_property
    def pairs(self) -> set[Pair]:
        """This property gives each pair once."""
        return set().union(*self.queries)

    def order(self, rater: str) -> list[Pair]:
        """This method returns the pairs that can be heard, in an order that is the rater's own.

        A query's pairs stay together, so that some queries are fully rated early on. Queries with a
        lost pair come last, since they may never be scored.
        """
        rng, queries = random.Random(rater.casefold()), list(map(sorted, self.queries))
        for pairs in queries:
            rng.shuffle(pairs)
        rng.shuffle(queries)
        queries.sort(key=lambda pairs: not self.lost.isdisjoint(pairs))
        return [pair for pair in dict.fromkeys(itertools.chain(*queries)) if pair not in self.lost]

    def missing_ratings(self, rated: Collection[Pair]) -> list[int]:
        """This method counts the unrated pairs of each query that is, or can be, fully rated."""
        unrated = (pairs.difference(rated) for pairs in self.queries)
        return [len(pairs) for pairs in unrated if pairs.isdisjoint(self.lost)]

    def is_finished(self, rated: Collection[Pair]) -> bool:
        """This method tells whether every pair that can be heard is rated."""
        return self.pairs.difference(rated) <= self.lost


def samples_in(drawn: Iterable[Row], reader: RunReader) -> dict[int, Sample]:
    """This function returns the samples that some drawn rows make up, by their numbers."""
    queries: dict[int, dict[int, set[Pair]]] = defaultdict(lambda: defaultdict(set))
    for row in drawn:
        queries[row["sample"]][row["query"]].add(pair_of(row))
    can_hear, samples = _hearing_test(reader), {}
    for number, by_query in queries.items():
        pairs = itertools.chain(*by_query.values())
        lost = {pair for pair in pairs if not (can_hear(*pair[:3]) and can_hear(*pair[3:]))}
        samples[number] = Sample(number, list(by_query.values()), lost)
    return samples


def current_sample(samples: Mapping[int, Sample], rater: str, history: Sequence[Pair]) -> Sample:
    """This function returns the sample that a rater is midway through, or else the last.

    `history` has the pairs that they rated, oldest first. Samples may share pairs, so the one that
    they were rating is the one whose order they have followed furthest.
    """
    rated = set(history)

    def fit(sample: Sample) -> tuple[int, int, int]:
        followed = itertools.takewhile(rated.__contains__, sample.order(rater))
        return len(sample.pairs & rated), len(list(followed)), sample.number

    begun = [sample for sample in samples.values() if history and history[-1] in sample.pairs]
    if begun and not (sample := max(begun, key=fit)).is_finished(rated):
        return sample
    return samples[max(samples)]


@functools.lru_cache(1)  # so that each page does not read every duration again
def _hearing_test(reader: RunReader) -> Callable[[str, float, float], bool]:
    """This function returns a test that a stretch's recording is still there, and long enough."""
    duration = functools.cache(reader.duration)

    def can_hear(name: str, start: float, end: float) -> bool:
        if name not in reader.entries:
            return False
        try:
            check_span(name, start, end, duration(name))
        except MelodaskError:
            return False
        return True

    return can_hear
