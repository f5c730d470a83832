"""This module estimates, from a sample, the limit under which each seed has enough matches.

A shard alone could only prune against its own last match, which is far too loose. A poor estimate
costs time and never changes a result: a seed left short is searched again under a wider limit.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.methods.mining.search import (
    Hits,
    Numbered,
    SearchRules,
    Seeds,
    batches,
    best_rows,
    join_hits,
    ranks,
    search,
)

_SAMPLED_SHARE = 1 / 8
_CANDIDATES_AT_ONCE = 400_000  # before sampling
_GROWTH = 3  # the first levels of the sample grow, and each is searched under the last one's limits
_FIRST_LEVEL_CANDIDATES = 100
# Margins, in standard deviations. The last leaves a few seeds in a hundred short, which costs less
# than a wider limit for all. Limits only fall, so an early level must be surer.
_EARLY_DEVIATIONS, _LAST_DEVIATIONS = 2.5, 1.1
_LONGEST_RUN_OVERLAPS = 8
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread the sample evenly over the recordings


class Sample(NamedTuple):
    """A sample has each seed's best hits among some of the candidates."""

    hits: Hits
    expected: float  # the matches of one seed that it holds on average
    limits: Floats  # under which it was last searched


def estimate_limits(
    seeds: Seeds, melodies: Iterable[Numbered], candidates: int, rules: SearchRules
) -> Floats:
    """This function returns a distance limit for each seed, or infinity if the sample is small.

    `candidates` is the number in all the melodies, which should come in no musical order.
    """
    sample = search_sample(seeds, melodies, candidates, rules)
    last = limits_from(sample.hits.seed, sample.hits.distance, sample.expected, len(sample.limits))
    return np.minimum(sample.limits, last)


def search_sample(
    seeds: Seeds, melodies: Iterable[Numbered], candidates: int, rules: SearchRules
) -> Sample:
    """This function searches a sample of some melodies, of a collection with so many candidates."""
    kept_matches = _safe_rank(rules.matches * _SAMPLED_SHARE, _EARLY_DEVIATIONS)
    sample_rules = rules._replace(
        geometry=rules.geometry.with_widest_pairings, matches=kept_matches
    )
    limits, hits = np.full(len(seeds.positions), np.inf, np.float32), join_hits([])
    expected = 0.0
    for level in _sample_levels(melodies, rules.geometry.overlap):
        hits = join_hits([hits, search(seeds, limits, level, sample_rules)])
        hits = hits.take(best_rows(hits, kept_matches))
        expected += rules.matches * sum(len(melody.starts) for _, melody in level) / candidates
        last = hits.take(ranks(hits.seed) == _safe_rank(expected, _EARLY_DEVIATIONS))
        limits[last.seed] = np.minimum(limits[last.seed], last.distance)
    return Sample(hits, expected, limits)


def limits_from(seeds: Indices, distances: Floats, expected: float, seed_count: int) -> Floats:
    """This function sets the limits by the hits of a whole sample, which may come in any order."""
    order, limits = np.lexsort((distances, seeds)), np.full(seed_count, np.inf, np.float32)
    last = order[ranks(seeds[order]) == _safe_rank(expected, _LAST_DEVIATIONS)]
    limits[seeds[last]] = distances[last]
    return limits


def _safe_rank(expected: float, deviations: float) -> int:
    """This function returns a rank in the sample that seldom holds a match.

    The sample holds `expected` matches on average.
    """
    return math.ceil(expected + deviations * math.sqrt(expected) + deviations / 3)


def _sample_levels(melodies: Iterable[Numbered], overlap: int) -> Iterator[list[Numbered]]:
    """This function yields the sample in parts, and holds only a batch of melodies at a time."""
    runs_before = 1
    for order, batch in enumerate(batches(melodies, _CANDIDATES_AT_ONCE)):
        draws = []
        for _, melody in batch:
            runs = _number_runs(melody.starts, overlap) + runs_before
            runs_before = int(runs[-1]) + 1
            draws.append(runs * _GOLDEN % 1 / _SAMPLED_SHARE)
        growth = max(sum(map(len, draws)) * _SAMPLED_SHARE / _FIRST_LEVEL_CANDIDATES, 1)
        steps = 0 if order else int(math.log(growth, _GROWTH))
        for low, high in itertools.pairwise([0, *(_GROWTH**k for k in range(-steps, 1))]):
            yield [
                (number, melody._replace(starts=melody.starts[(low <= draw) & (draw < high)]))
                for (number, melody), draw in zip(batch, draws, strict=True)
            ]


def _number_runs(starts: Indices, overlap: int) -> Indices:
    """This function numbers the runs of overlapping windows.

    A run is drawn whole, or a match would count twice.
    """
    is_first = np.concatenate([[True], np.diff(starts) >= overlap])
    offsets = starts - starts[is_first][np.cumsum(is_first) - 1]
    is_first[1:] |= np.diff(offsets // (_LONGEST_RUN_OVERLAPS * overlap)) != 0
    return np.cumsum(is_first, dtype=np.int64) - 1
