"""Seeds: the closest pairs of windows in one recording that overlap nothing taken before.

After Gulati, Serrà, Ishwar and Serra (2014), section II-B. Pairs are taken by ascending
(distance, first, second), so those under any limit are final. Each round finds all pairs under an
estimated limit, takes them, and drops the candidates that they overlap. The estimate decides only
how long that takes.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.melody.geometry import Geometry
from melodask.methods.mining.comparison import CandidateSet
from melodask.methods.mining.windows import CandidateContour, versions
from melodask.settings import Settings

MOST_PAIRS = 200_000  # a round keeps only the first of its pairs, which bounds its memory
_FIRSTS_AT_ONCE = 1024
_ESTIMATE_STRIDE = 8
_FIRST_RMS_CENTS = 32.0
_GROWTH = 2.5


class WindowPairs(NamedTuple):
    """Positions in one contour, ordered by (distance, first, second)."""

    first: Indices
    second: Indices
    distance: Floats

    def take(self, rows: Indices | slice) -> WindowPairs:
        return WindowPairs._make(column[rows] for column in self)


class SeedRules(NamedTuple):
    geometry: Geometry
    pairs: int
    max_distance: float = math.inf

    @classmethod
    def of(cls, settings: Settings) -> SeedRules:
        most = settings.seeds.max_distance
        return cls(Geometry.of(settings), settings.seeds.pairs, math.inf if most is None else most)


def find_seeds(
    melody: CandidateContour, rules: SeedRules, known: WindowPairs | None = None
) -> WindowPairs:
    """The seed pairs. `known` may hold the result of `close_pairs` at any limit, to start from."""
    taken = join_pairs([])
    if known is not None:
        taken, melody = _take(known, melody, rules)
    while len(taken.first) < rules.pairs and _has_a_pair(melody, rules.geometry):
        wanted = rules._replace(pairs=rules.pairs - len(taken.first))
        limit = estimate_limit(melody, wanted)
        close = close_pairs(melody, melody.starts, limit, rules.geometry)
        more, melody = _take(close, melody, wanted)
        taken = join_pairs([taken, more])
        if limit >= rules.max_distance and len(close.first) < MOST_PAIRS:
            break
    return taken


def estimate_limit(melody: CandidateContour, rules: SeedRules) -> float:
    """A limit that a round can afford, and under which lies at least one pair, if any is allowed.

    It is the last distance of the same search on a few windows with two pairings. That search stops
    early once half of the candidates are gone: from there on, limits rise fast.
    """
    geometry = rules.geometry.scout
    half, left = len(melody.starts) / 2, rules.pairs
    trial, limit = geometry.window * _FIRST_RMS_CENTS**2, math.inf
    while left and len(melody.starts) > half and _has_a_pair(melody, geometry):
        trial = min(trial, rules.max_distance)
        close = close_pairs(melody, melody.starts[::_ESTIMATE_STRIDE], trial, geometry)
        taken, melody = _take(close, melody, rules._replace(pairs=left), stop_at=half)
        left -= len(taken.first)
        if len(taken.first):
            limit = float(taken.distance[-1])
        elif trial >= rules.max_distance:
            return rules.max_distance
        if len(close.first) < MOST_PAIRS:
            trial *= _GROWTH
    return min(limit, rules.max_distance)


def close_pairs(
    melody: CandidateContour, firsts: Indices, limit: float, geometry: Geometry
) -> WindowPairs:
    """The first `MOST_PAIRS` pairs within `limit` whose earlier window is among `firsts`."""
    if not len(firsts):
        return join_pairs([])
    later = melody.starts[melody.starts >= firsts[0] + geometry.overlap]
    if not len(later):
        return join_pairs([])
    candidates = CandidateSet([melody._replace(starts=later)], geometry)
    found, count, limits = [], 0, np.full(_FIRSTS_AT_ONCE, _at_most(limit))
    for first in range(0, len(firsts), _FIRSTS_AT_ONCE):
        starts = firsts[first : first + _FIRSTS_AT_ONCE]
        earlier = candidates.columns_at(0, starts + geometry.overlap)[:, None] * np.array([0, 1])
        queries = versions(melody._replace(starts=starts), geometry)
        for pairs in candidates.within(queries, limits[: len(starts)], earlier):
            found.append(WindowPairs(starts[pairs.rows], later[pairs.columns], pairs.distances))
            count += len(pairs.rows)
            if count >= 2 * MOST_PAIRS:
                found, count = [first_pairs(found)], MOST_PAIRS
                last = found[0].distance[-1]
                if last == 0:
                    return found[0]
                limits[:] = np.nextafter(last, np.float32(0))  # later rows lose ties
    return first_pairs(found)


def split_firsts(starts: Indices, part: int, parts: int) -> Indices:
    """One of several ranges of earlier windows that have about equally many pairs."""
    begin, end = (round(len(starts) * (1 - math.sqrt(1 - k / parts))) for k in (part, part + 1))
    return starts[begin:end]


def first_pairs(parts: Iterable[WindowPairs]) -> WindowPairs:
    """Merge results of `close_pairs` at one limit, as if they had been one call."""
    pairs = join_pairs(parts)
    return pairs.take(np.lexsort((pairs.second, pairs.first, pairs.distance))[:MOST_PAIRS])


def join_pairs(parts: Iterable[WindowPairs]) -> WindowPairs:
    empty = WindowPairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.float32))
    return WindowPairs._make(np.concatenate(columns) for columns in zip(empty, *parts, strict=True))


def _at_most(limit: float) -> np.float32:
    rounded = np.float32(min(limit, float(np.finfo(np.float32).max)))
    return rounded if float(rounded) <= limit else np.nextafter(rounded, np.float32(0))


def _has_a_pair(melody: CandidateContour, geometry: Geometry) -> bool:
    return bool(len(melody.starts) and melody.starts[-1] - melody.starts[0] >= geometry.overlap)


def _take(
    close: WindowPairs, melody: CandidateContour, rules: SeedRules, stop_at: float = 0
) -> tuple[WindowPairs, CandidateContour]:
    """Take pairs greedily. Returns them, and the melody without the windows that they overlap."""
    overlap, starts = rules.geometry.overlap, melody.starts
    rows = np.arange(len(close.first))
    taken: list[int] = []
    while len(rows) and len(taken) < rules.pairs and len(starts) > stop_at:
        taken.append(rows[0])
        for member in (close.first[rows[0]], close.second[rows[0]]):
            gaps = np.minimum(abs(close.first[rows] - member), abs(close.second[rows] - member))
            rows, starts = rows[gaps >= overlap], starts[abs(starts - member) >= overlap]
    return close.take(np.array(taken, np.int64)), melody._replace(starts=starts)
