"""This module finds seeds: a recording's closest pairs of windows that overlap no earlier pair.

It follows Gulati, Serrà, Ishwar and Serra (2014), section II-B. Pairs are taken by ascending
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

MAX_PAIRS = 200_000  # a round keeps only the first of its pairs, which bounds its memory
_FIRSTS_AT_ONCE = 1024
_ESTIMATE_STRIDE = 8
_FIRST_RMS_CENTS = 32.0
_GROWTH = 2.5


class WindowPairs(NamedTuple):
    """This table holds pairs of positions in one contour, ordered by (distance, first, second)."""

    first: Indices
    second: Indices
    distance: Floats

    def take(self, rows: Indices | slice) -> WindowPairs:
        """This method returns the given rows."""
        return WindowPairs._make(column[rows] for column in self)


class SeedRules(NamedTuple):
    """The rules say how windows are compared, and how many pairs to take up to what distance."""

    geometry: Geometry
    pairs: int
    max_distance: float = math.inf

    @classmethod
    def of(cls, settings: Settings) -> SeedRules:
        """This method reads the rules from a job's settings."""
        limit = settings.seeds.max_distance
        max_distance = math.inf if limit is None else limit
        return cls(Geometry.of(settings), settings.seeds.pairs, max_distance)


def find_seeds(
    melody: CandidateContour, rules: SeedRules, known: WindowPairs | None = None
) -> WindowPairs:
    """This function returns the seed pairs of one recording.

    `known` may hold the result of `close_pairs` at any limit, to start from.
    """
    taken = join_pairs([])
    if known is not None:
        taken, melody = _take_disjoint(known, melody, rules)
    while len(taken.first) < rules.pairs and _has_a_pair(melody, rules.geometry):
        round_rules = rules._replace(pairs=rules.pairs - len(taken.first))
        limit = estimate_limit(melody, round_rules, float(taken.distance.max(initial=0)))
        close = close_pairs(melody, melody.starts, limit, rules.geometry)
        more, melody = _take_disjoint(close, melody, round_rules)
        taken = join_pairs([taken, more])
        if limit >= rules.max_distance and len(close.first) < MAX_PAIRS:
            break
    return taken


def estimate_limit(melody: CandidateContour, rules: SeedRules, least: float = 0) -> float:
    """This function returns a limit that a round can afford, with at least one pair under it.

    That holds if any pair is allowed. The limit is the last distance of the same search on a few
    windows with two pairings. That search stops early once half of the candidates are gone: from
    there on, limits rise fast. No pair is left under `least`.
    """
    geometry = rules.geometry.with_widest_pairings
    half, pairs_left = len(melody.starts) / 2, rules.pairs
    trial_limit, limit = max(geometry.window * _FIRST_RMS_CENTS**2, _GROWTH * least), math.inf
    while pairs_left and len(melody.starts) > half and _has_a_pair(melody, geometry):
        trial_limit = min(trial_limit, rules.max_distance)
        close = close_pairs(melody, melody.starts[::_ESTIMATE_STRIDE], trial_limit, geometry)
        round_rules = rules._replace(pairs=pairs_left)
        taken, melody = _take_disjoint(close, melody, round_rules, stop_at=half)
        pairs_left -= len(taken.first)
        if len(taken.first):
            limit = float(taken.distance[-1])
        elif trial_limit >= rules.max_distance:
            return rules.max_distance
        if len(close.first) < MAX_PAIRS:
            trial_limit *= _GROWTH
    return min(limit, rules.max_distance)


def close_pairs(
    melody: CandidateContour, firsts: Indices, limit: float, geometry: Geometry
) -> WindowPairs:
    """This function returns the first `MAX_PAIRS` pairs within `limit`.

    The earlier window of each pair is among `firsts`.
    """
    if not len(firsts):
        return join_pairs([])
    later = melody.starts[melody.starts >= firsts[0] + geometry.overlap]
    if not len(later):
        return join_pairs([])
    candidates = CandidateSet([melody._replace(starts=later)], geometry)
    parts, count, limits = [], 0, np.full(_FIRSTS_AT_ONCE, _round_down(limit))
    for first in range(0, len(firsts), _FIRSTS_AT_ONCE):
        starts = firsts[first : first + _FIRSTS_AT_ONCE]
        excluded = candidates.columns_at(0, starts + geometry.overlap)[:, None] * np.array([0, 1])
        queries = versions(melody._replace(starts=starts), geometry)
        for pairs in candidates.within(queries, limits[: len(starts)], excluded):
            parts.append(WindowPairs(starts[pairs.rows], later[pairs.columns], pairs.distances))
            count += len(pairs.rows)
            if count >= 2 * MAX_PAIRS:
                parts, count = [first_pairs(parts)], MAX_PAIRS
                last = parts[0].distance[-1]
                if last == 0:
                    return parts[0]
                limits[:] = np.nextafter(last, np.float32(0))  # later rows lose ties
    return first_pairs(parts)


def split_firsts(starts: Indices, part: int, parts: int) -> Indices:
    """This function returns one of `parts` ranges of earlier windows with about as many pairs."""
    begin, end = (round(len(starts) * (1 - math.sqrt(1 - k / parts))) for k in (part, part + 1))
    return starts[begin:end]


def first_pairs(parts: Iterable[WindowPairs]) -> WindowPairs:
    """This function merges results of `close_pairs` at one limit, as if they were of one call."""
    pairs = join_pairs(parts)
    return pairs.take(np.lexsort((pairs.second, pairs.first, pairs.distance))[:MAX_PAIRS])


def join_pairs(parts: Iterable[WindowPairs]) -> WindowPairs:
    """This function concatenates tables of pairs, of which there may be none."""
    empty = WindowPairs(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0, np.float32))
    return WindowPairs._make(np.concatenate(columns) for columns in zip(empty, *parts, strict=True))


def _round_down(limit: float) -> np.float32:
    rounded = np.float32(min(limit, float(np.finfo(np.float32).max)))
    return rounded if float(rounded) <= limit else np.nextafter(rounded, np.float32(0))


def _has_a_pair(melody: CandidateContour, geometry: Geometry) -> bool:
    return bool(len(melody.starts) and melody.starts[-1] - melody.starts[0] >= geometry.overlap)


def _take_disjoint(
    close: WindowPairs, melody: CandidateContour, rules: SeedRules, stop_at: float = 0
) -> tuple[WindowPairs, CandidateContour]:
    """This function takes pairs greedily, and returns them with the windows that are left."""
    overlap, starts = rules.geometry.overlap, melody.starts
    rows = np.arange(len(close.first))
    taken: list[int] = []
    while len(rows) and len(taken) < rules.pairs and len(starts) > stop_at:
        taken.append(rows[0])
        for member in (close.first[rows[0]], close.second[rows[0]]):
            gaps = np.minimum(abs(close.first[rows] - member), abs(close.second[rows] - member))
            rows, starts = rows[gaps >= overlap], starts[abs(starts - member) >= overlap]
    return close.take(np.array(taken, np.int64)), melody._replace(starts=starts)
