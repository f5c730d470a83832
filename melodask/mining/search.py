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

from melodask.kernels.disjoint import pick_disjoint
from melodask.kernels.options import Floats, Indices
from melodask.melody.geometry import Geometry
from melodask.mining.comparison import CandidateSet
from melodask.mining.windows import Melody

_CANDIDATES_AT_ONCE = 32_768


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


def search(
    seeds: Seeds, limits: Floats, melodies: Iterable[tuple[int, Melody]], rules: SearchRules
) -> Hits:
    """In each numbered melody, each seed's best disjoint windows within its limit."""
    found = []
    for batch in _batches(melodies):
        numbers = np.array([number for number, _ in batch])
        candidates = CandidateSet([melody for _, melody in batch], rules.geometry)
        for tile in candidates.tiles(len(limits)):
            pairs = candidates.within(seeds.versions[tile], limits[tile])
            owners, positions = (
                candidates.owners[pairs.columns],
                candidates.positions[pairs.columns],
            )
            hits = Hits(
                pairs.rows + tile.start, numbers[owners], positions, pairs.distances, pairs.pairings
            )
            found.append(_disjoint(hits, seeds, rules))
    return join_hits(found)


def best_rows(hits: Hits, count: int) -> Indices:
    """The rows of each seed's first `count` hits by (distance, recording, position), in order."""
    order = np.lexsort((hits.position, hits.recording, hits.distance, hits.seed))
    best: Indices = order[ranks(hits.seed[order]) <= count]
    return best


def ranks(groups: Indices) -> Indices:
    """Count from 1 within each run of a sorted array.

    >>> ranks(np.array([4, 4, 4, 7, 9, 9]))
    array([1, 2, 3, 1, 1, 2])
    """
    return np.arange(1, len(groups) + 1) - np.searchsorted(groups, groups)


def _disjoint(hits: Hits, seeds: Seeds, rules: SearchRules) -> Hits:
    overlap = rules.geometry.overlap
    barred = hits.recording == seeds.recordings[hits.seed]
    if not rules.other_recordings_only:
        barred &= np.abs(hits.position - seeds.positions[hits.seed]) < overlap
    hits = hits.take(~barred)
    lists = hits.seed << 32 | hits.recording
    return hits.take(pick_disjoint(lists, hits.position, hits.distance, overlap, rules.matches))


def _batches(melodies: Iterable[tuple[int, Melody]]) -> Iterator[Sequence[tuple[int, Melody]]]:
    batch: list[tuple[int, Melody]] = []
    size = 0
    for number, melody in melodies:
        if batch and size + len(melody.starts) > _CANDIDATES_AT_ONCE:
            yield batch
            batch, size = [], 0
        if len(melody.starts):
            batch.append((number, melody))
            size += len(melody.starts)
    if batch:
        yield batch
