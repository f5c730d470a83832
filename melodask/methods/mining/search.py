"""This module searches a collection for the matches of seeds.

It follows Gulati, Serrà, Ishwar and Serra (2014), section II-C. Windows overlap only within one
recording, so each recording's hits can be found alone, and any grouping of them merges exactly. A
seed's hits under a limit are the start of its full list, so the limit changes no result.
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

Numbered = tuple[int, CandidateContour]  # a melody, after the number of its recording


class Seeds(NamedTuple):
    """The seeds are the windows to search for, each at every scaling."""

    versions: Floats  # (seed, scaling, sample)
    recordings: Indices  # the number of each seed's own recording; -1 if that is not searched
    positions: Indices


class Hits(NamedTuple):
    """This table has a row for each hit. `seed` and `recording` index what was searched."""

    seed: Indices
    recording: Indices
    position: Indices
    distance: Floats
    pairing: NDArray[np.uint8]

    def take(self, rows: NDArray[np.bool_] | Indices) -> Hits:
        """This method returns the given rows."""
        return Hits._make(column[rows] for column in self)


class SearchRules(NamedTuple):
    """The rules say how windows are compared, and how many matches a seed gets from where."""

    geometry: Geometry
    matches: int
    other_recordings_only: bool = False


def join_hits(parts: Iterable[Hits]) -> Hits:
    """This function concatenates tables of hits, of which there may be none."""
    no_indices = np.empty(0, np.int64)
    empty = Hits(no_indices, no_indices, no_indices, np.empty(0, np.float32), np.empty(0, np.uint8))
    return Hits._make(np.concatenate(columns) for columns in zip(empty, *parts, strict=True))


def search(seeds: Seeds, limits: Floats, melodies: Iterable[Numbered], rules: SearchRules) -> Hits:
    """This function returns each seed's best disjoint windows within its limit, in each melody."""
    parts = []
    for batch in batches(melodies, _CANDIDATES_AT_ONCE):
        numbers = np.array([number for number, _ in batch])
        batch_melodies = [melody for _, melody in batch]
        candidates = CandidateSet(batch_melodies, rules.geometry, min_gap=rules.geometry.overlap)
        excluded = _excluded_columns(seeds, numbers, candidates, rules)
        for pairs in candidates.within(seeds.versions, limits, excluded):
            in_batch = candidates.owners[pairs.columns]
            positions = candidates.positions[pairs.columns]
            hits = Hits(pairs.rows, numbers[in_batch], positions, pairs.distances, pairs.pairings)
            keys = hits.seed << 32 | in_batch
            order = np.argsort(keys, kind="stable")
            parts.append(hits.take(order[ranks(keys[order]) <= rules.matches]))
    return join_hits(parts)


def best_rows(hits: Hits, count: int) -> Indices:
    """This function returns the rows of each seed's first `count` hits, in order.

    Hits are ordered by (distance, recording, position).
    """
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
    """This function counts from 1 within each run of a sorted array.

    >>> ranks(np.array([4, 4, 4, 7, 9, 9]))
    array([1, 2, 3, 1, 1, 2])
    """
    return np.arange(1, len(groups) + 1) - np.searchsorted(groups, groups)


def _excluded_columns(
    seeds: Seeds, numbers: Indices, candidates: CandidateSet, rules: SearchRules
) -> Indices:
    """This function returns the range of columns in each seed's recording that cannot match it."""
    is_source = seeds.recordings[:, None] == numbers
    in_batch = is_source.argmax(axis=1)
    reach = 2**32 if rules.other_recordings_only else rules.geometry.overlap
    edges = seeds.positions[:, None] + np.array([1 - reach, reach])
    columns = candidates.columns_at(in_batch[:, None], edges)
    excluded: Indices = columns * is_source.any(axis=1)[:, None]
    return excluded


def batches(melodies: Iterable[Numbered], candidates: int) -> Iterator[Sequence[Numbered]]:
    """This function yields batches of whole melodies, with up to `candidates` windows in each.

    A larger melody is a batch by itself. Empty melodies are left out, and no batch is empty.
    """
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
