"""Estimate, from a sample of the collection, a limit under which each seed has enough matches.

A shard alone could only prune against its own last match, which is far too loose. A poor estimate
costs time and never changes a result: a seed left short is searched again under a wider limit.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.melody.geometry import Geometry
from melodask.mining.search import SearchRules, Seeds, best_rows, join_hits, ranks, search
from melodask.mining.windows import Melody

_SAMPLED_SHARE = 1 / 16
_GROWTH = 3  # the sample is searched in growing levels, each under the limits of the last
_FIRST_LEVEL_CANDIDATES = 60
# Margins, in standard deviations. The last leaves a few seeds in a hundred short, which costs less
# than a wider limit for all. Limits only fall, so an early level must be surer.
_EARLY_DEVIATIONS, _LAST_DEVIATIONS = 3, 1.5
_LONGEST_ISLAND_OVERLAPS = 8
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples spread the sample evenly over the recordings

Level = list[tuple[int, Melody]]


def estimate_limits(
    seeds: Seeds, melodies: Iterable[tuple[int, Melody]], candidates: int, rules: SearchRules
) -> Floats:
    """`candidates` is the number in all the melodies. Too small a sample gives infinite limits."""
    limits = np.full(len(seeds.positions), np.inf, np.float32)
    # Positions in the sample are not those of the recordings.
    seeds = seeds._replace(positions=np.full(len(limits), -rules.geometry.overlap))
    levels = _draw_sample(melodies, candidates, rules.geometry)
    sampled = sum(len(melody.starts) for level in levels for _, melody in level)
    keep = _safe_rank(rules.matches * sampled / candidates, _EARLY_DEVIATIONS)
    hits, seen = join_hits([]), 0
    for level in levels:
        found = search(seeds, limits, level, rules._replace(matches=keep))
        hits = join_hits([hits, found])
        hits = hits.take(best_rows(hits, keep))
        seen += sum(len(melody.starts) for _, melody in level)
        deviations = _LAST_DEVIATIONS if level is levels[-1] else _EARLY_DEVIATIONS
        rank = _safe_rank(rules.matches * seen / candidates, deviations)
        last = hits.take(ranks(hits.seed) == rank)
        limits[last.seed] = np.minimum(limits[last.seed], last.distance)
    return limits


def _safe_rank(expected: float, deviations: float) -> int:
    """A rank in the sample that seldom holds a match, if it holds `expected` on average."""
    return math.ceil(expected + deviations * math.sqrt(expected) + deviations / 2)


def _draw_sample(
    melodies: Iterable[tuple[int, Melody]], candidates: int, geometry: Geometry
) -> list[Level]:
    steps = math.log(max(candidates * _SAMPLED_SHARE / _FIRST_LEVEL_CANDIDATES, 1), _GROWTH)
    shares = _SAMPLED_SHARE / float(_GROWTH) ** np.arange(int(steps), -1, -1)
    levels: list[Level] = [[] for _ in shares]
    islands_before = 1
    for number, melody in melodies:
        if len(melody.starts):
            islands = _islands(melody.starts, geometry.overlap) + islands_before
            islands_before = int(islands[-1]) + 1
            drawn = np.searchsorted(shares, islands * _GOLDEN % 1)
            for level in np.unique(drawn[drawn < len(shares)]):
                part = melody._replace(starts=melody.starts[drawn == level])
                levels[level].append((number, _compact(part, geometry)))
    return levels


def _islands(starts: Indices, overlap: int) -> Indices:
    """Number the runs of overlapping windows. They are drawn whole, or a match counts twice."""
    opens = np.concatenate([[True], np.diff(starts) >= overlap])
    inside = starts - starts[opens][np.cumsum(opens) - 1]
    opens[1:] |= np.diff(inside // (_LONGEST_ISLAND_OVERLAPS * overlap)) != 0
    return np.cumsum(opens, dtype=np.int64) - 1


def _compact(melody: Melody, geometry: Geometry) -> Melody:
    """Drop the samples that no window reaches, so that a sample of any collection stays small."""
    edges = np.zeros(len(melody.cents) + 1, np.int64)
    edges[melody.starts] += 1
    edges[melody.starts + geometry.reach] -= 1
    reached = np.flatnonzero(np.cumsum(edges))
    return Melody(melody.cents[reached], np.searchsorted(reached, melody.starts))
