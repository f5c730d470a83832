"""Find every (query, candidate) whose distance is within the query's limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.kernels.scan import (
    Pairs,
    Queries,
    Scan,
    drain,
    make_nearest,
    make_workspace,
    run_scan,
)
from melodask.kernels.tracks import Windows, group_windows
from melodask.melody.geometry import Geometry
from melodask.mining.pruning import count_pairs
from melodask.mining.windows import Melody, kernel_shape, lay_out, lay_out_apart

# A tile is some queries against all the candidates. Its size bounds memory, whatever the limits.
_TILE_CELLS = 2**21
_TILE_QUERIES = 256
_NO_LIMIT = float(np.finfo(np.float32).max)


class CandidateSet:
    """The windows of some melodies, ready to be searched. A column is one window, in order."""

    def __init__(self, melodies: Sequence[Melody], geometry: Geometry) -> None:
        self.geometry = geometry
        self.positions = np.concatenate([melody.starts for melody in melodies])
        sizes = [len(melody.starts) for melody in melodies]
        self.owners = np.arange(len(melodies)).repeat(sizes)
        self.tile_queries = int(np.clip(_TILE_CELLS // len(self.positions), 1, _TILE_QUERIES))
        used = {scaling for _, scaling in geometry.pairings}
        self._tracks = {k: lay_out(melodies, geometry.scalings[k], geometry) for k in used}
        self._windows = {k: group_windows(laid.offsets) for k, laid in self._tracks.items()}
        self._left = {k: _left_from_each_group(windows) for k, windows in self._windows.items()}
        self._nearest = make_nearest(self.tile_queries, len(self.positions))
        self._workspace = make_workspace(self.tile_queries, geometry.window)

    def tiles(self, queries: int) -> Iterator[slice]:
        """Cut a number of queries into the parts that `within` takes."""
        size = self.tile_queries
        return (slice(first, first + size) for first in range(0, queries, size))

    def within(
        self, queries: Floats, limits: Floats, first_columns: Indices | None = None
    ) -> Pairs:
        """Compare one tile of (query, scaling, sample), each from its first column on.

        Of pairings with equal distances, the first wins.
        """
        if len(queries) > self.tile_queries:
            raise ValueError("more queries than a tile holds")
        geometry, shape = self.geometry, kernel_shape(self.geometry)
        firsts = np.zeros(len(queries), np.int64) if first_columns is None else first_columns
        limits = np.minimum(limits, _NO_LIMIT).astype(np.float32)
        used = {scaling for scaling, _ in geometry.pairings}
        laid_out = {k: lay_out_apart(queries[:, k], geometry) for k in used}
        scanned = np.zeros(2, np.int64)
        self._workspace.passed[:] = 0
        for pairing, (ours, theirs) in enumerate(geometry.pairings):
            (track, offsets), windows = self._tracks[theirs], self._windows[theirs]
            first_offsets = offsets[np.minimum(firsts, len(offsets) - 1)]
            first_groups = np.searchsorted(windows.group_offsets, first_offsets, side="right") - 1
            tile = Queries(*laid_out[ours], limits, first_groups)
            run_scan(Scan(tile, track, windows, shape, pairing), self._nearest, self._workspace)
            scanned += self._left[theirs][first_groups].sum(axis=0)
        count_pairs([*scanned.tolist(), *self._workspace.passed.tolist()])
        pairs = drain(self._nearest, len(queries))
        if first_columns is None:
            return pairs
        wanted = pairs.columns >= first_columns[pairs.rows]
        return Pairs._make(column[wanted] for column in pairs)


def _left_from_each_group(windows: Windows) -> Indices:
    """Rows of (windows, distinct offsets) that a scan meets if it starts at that group."""
    offsets = np.cumsum(np.bitwise_count(windows.group_masks)[::-1], dtype=np.int64)[::-1]
    return np.column_stack([windows.before[-1] - windows.before[windows.group_offsets], offsets])
