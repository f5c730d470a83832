"""The matches of seeds in a collection.

After Gulati, Serrà, Ishwar and Serra (2014), section II-C. Windows overlap only within one
recording, so each recording's hits can be found alone, and any grouping of them merges exactly.
A seed's hits under a limit are the start of its full list, so the limit changes no result.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.melody.geometry import Geometry
from melodask.methods.mining.comparison import CandidateSet
from melodask.methods.mining.windows import CandidateContour

_CANDIDATES_AT_ONCE = 131_072

Numbered = tuple[int, CandidateContour]


class Seeds(NamedTuple):
    versions: Floats  # (seed, scaling, sample)
    recordings: Indices  # the number of each seed's own recording; -1 if that is not searched
    positions: Indices


class Hits(NamedTuple):
    """One row for each hit. `seed` and `recording` are indices into what was searched."""

    seed: Indices
    recording: Indices
    position: Indices
    distance: Floats
    pairing: NDArray[np.uint8]

    def take(self, rows: NDArray[np.bool_] | Indices) -> Hits:
        return Hits._make(column[rows] for column in self)


class SearchRules(NamedTuple):
    geometry: Geometry
    matches: int
    other_recordings_only: bool = False


def join_hits(parts: Iterable[Hits]) -> Hits:
    whole = np.empty(0, np.int64)
    empty = Hits(whole, whole, whole, np.empty(0, np.float32), np.empty(0, np.uint8))
    return Hits._make(np.concatenate(columns) for columns in zip(empty, *parts, strict=True))


def search(seeds: Seeds, limits: Floats, melodies: Iterable[Numbered], rules: SearchRules) -> Hits:
    """In each numbered melody, each seed's best disjoint windows within its limit."""
    found = []
    for batch in batches(melodies, _CANDIDATES_AT_ONCE):
        numbers = np.array([number for number, _ in batch])
        melodies_here = [melody for _, melody in batch]
        candidates = CandidateSet(melodies_here, rules.geometry, apart=rules.geometry.overlap)
        barred = _barred(seeds, numbers, candidates, rules)
        for pairs in candidates.within(seeds.versions, limits, barred):
            owners, positions = (
                candidates.owners[pairs.columns],
                candidates.positions[pairs.columns],
            )
            hits = Hits(pairs.rows, numbers[owners], positions, pairs.distances, pairs.pairings)
            lists = hits.seed << 32 | owners
            order = np.argsort(lists, kind="stable")
            found.append(hits.take(order[ranks(lists[order]) <= rules.matches]))
    return join_hits(found)


def best_rows(hits: Hits, count: int) -> Indices:
    """The rows of each seed's first `count` hits by (distance, recording, position), in order."""
    # Distances are never negative, so their bits sort as they do. One key is far quicker than four.
    keys = hits.seed << 32 | np.abs(hits.distance, dtype=np.float32).view(np.uint32)
    order = np.argsort(keys)
    is_equal = np.diff(keys[order]) == 0
    places = np.union1d(np.flatnonzero(is_equal), np.flatnonzero(is_equal) + 1)
    tied = order[places]
    order[places] = tied[np.lexsort((hits.position[tied], hits.recording[tied], keys[tied]))]
    best: Indices = order[ranks(hits.seed[order]) <= count]
    return best


def ranks(groups: Indices) -> Indices:
    """Count from 1 within each run of a sorted array.

    >>> ranks(np.array([4, 4, 4, 7, 9, 9]))
    array([1, 2, 3, 1, 1, 2])
    """
    return np.arange(1, len(groups) + 1) - np.searchsorted(groups, groups)


def _barred(
    seeds: Seeds, numbers: Indices, candidates: CandidateSet, rules: SearchRules
) -> Indices:
    """For each seed, the range of columns in its own recording that cannot match."""
    is_own = seeds.recordings[:, None] == numbers
    owners = is_own.argmax(axis=1)
    reach = 2**32 if rules.other_recordings_only else rules.geometry.overlap
    edges = seeds.positions[:, None] + np.array([1 - reach, reach])
    barred: Indices = candidates.columns_at(owners[:, None], edges) * is_own.any(axis=1)[:, None]
    return barred


def batches(melodies: Iterable[Numbered], candidates: int) -> Iterator[Sequence[Numbered]]:
    """Whole melodies with up to so many candidates in all, or one with more. None is empty."""
    batch: list[Numbered] = []
    size = 0
    for number, melody in melodies:
        if batch and size + len(melody.starts) > candidates:
            yield batch
            batch, size = [], 0
        if len(melody.starts):
            batch.append((number, melody))
            size += len(melody.starts)
    if batch:
        yield batch
