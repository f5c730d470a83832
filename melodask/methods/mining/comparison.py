"""This module finds each query's nearest candidates within its limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from melodask.kernels.choice import Pairs, choose_nearest, make_window_states, make_workspace
from melodask.kernels.lanes import SHORT_WIDTH
from melodask.kernels.options import Floats, Indices
from melodask.kernels.outlines import outline_queries, query_outlines
from melodask.kernels.sieve import EXACT, Queries, make_block, sieve
from melodask.kernels.tracks import fill_levels
from melodask.melody.geometry import Geometry
from melodask.methods.mining.pruning import count_pairs
from melodask.methods.mining.windows import CandidateContour, kernel_shape, lay_out

# A tile is some queries against all the candidates. These sizes bound memory, whatever the limits.
_TILE_QUERIES = 4096
_TILE_BYTES = 2**26
_ROWS_IN_A_PART = 2**18
_NO_LIMIT = float(np.finfo(np.float32).max)


class CandidateSet:
    """This class holds the windows of some melodies, ready to be searched.

    A column is one window, in order. Of windows in one melody that start less than `min_gap`
    samples apart, a query gets only one.
    """

    def __init__(
        self, melodies: Sequence[CandidateContour], geometry: Geometry, min_gap: int = 1
    ) -> None:
        self.positions = np.concatenate([melody.starts for melody in melodies])
        sizes = [len(melody.starts) for melody in melodies]
        self.owners = np.arange(len(melodies)).repeat(sizes)
        self._shape, self._pairings = kernel_shape(geometry), np.array(geometry.pairings)
        # Limits are estimated with few of the scalings, and only those need outlines.
        self._scalings, self._pairings[:, 0] = np.unique(self._pairings[:, 0], return_inverse=True)
        self._tracks = lay_out(melodies, geometry)
        self._keys = self._key(self.owners, self.positions)
        self._block, self._board = make_block(self._shape), make_window_states(self._keys, min_gap)
        self._work = make_workspace(len(self._pairings) * len(self.positions), self._shape)
        groups = -(-self._tracks.tube_counts.max() // SHORT_WIDTH)
        bytes_per_query = 4 * len(self._pairings) * groups
        bytes_per_query += 16 * len(self._scalings) * geometry.window
        self._tile_queries = int(np.clip(_TILE_BYTES // bytes_per_query, 1, _TILE_QUERIES))
        self._survivors = np.empty((self._tile_queries, len(self._pairings), groups), np.uint32)

    def columns_at(self, melody_numbers: Indices | int, positions: Indices) -> Indices:
        """This method returns the first column at or after each position in a melody."""
        return np.searchsorted(self._keys, self._key(melody_numbers, positions))

    def within(
        self, queries: Floats, limits: Floats, excluded: Indices | None = None
    ) -> Iterator[Pairs]:
        """This method yields the pairs within the limits, for queries as (query, scaling, sample).

        A query's pairs come in one part, nearest first. `excluded` is (query, 2): a range of
        columns to leave out. Of equal pairings, the first wins. The caller may lower `limits`
        between parts.
        """
        excluded = np.zeros((len(limits), 2), np.int64) if excluded is None else excluded
        rows = _ROWS_IN_A_PART + len(self.positions)
        dtypes = np.int64, np.int64, np.float32, np.uint8
        out = Pairs._make(np.empty(rows, dtype) for dtype in dtypes)
        for first in range(0, len(limits), self._tile_queries):
            part = slice(first, first + self._tile_queries)
            tile = self._make_tile(queries[part], limits[part], excluded[part])
            for pairs in self._compare(tile, out):
                yield pairs._replace(rows=pairs.rows + first)
                np.minimum(tile.limits, limits[part], out=tile.limits)

    def _compare(self, tile: Queries, out: Pairs) -> Iterator[Pairs]:
        candidates, counts = (self._tracks, self._shape), np.zeros(EXACT + 1, np.int64)
        self._survivors[: len(tile.limits)] = 0
        sieve(tile, *candidates, self._block, self._survivors, counts)
        done = 0
        while done < len(tile.limits):
            done, rows = choose_nearest(
                tile, done, *candidates, self._survivors, self._board, self._work, out, counts
            )
            yield Pairs._make(column[:rows].copy() for column in out)
        allowed = len(self.positions) - np.diff(tile.barred)
        count_pairs([int(allowed.sum()) * len(self._pairings), *counts.tolist()])

    @staticmethod
    def _key(melody_numbers: Indices | int, positions: Indices) -> Indices:
        """This method returns a number that orders windows by melody, and then by position."""
        return (melody_numbers << 40) + positions

    def _make_tile(self, queries: Floats, limits: Floats, excluded: Indices) -> Queries:
        shape = self._shape
        if len(self._scalings) < queries.shape[1]:
            queries = queries[:, self._scalings]
        cents = np.zeros((queries.size // shape.window, shape.width), np.float32)
        cents[:, : shape.window] = queries.reshape(-1, shape.window)
        levels, outlines = np.empty(cents.shape, np.int16), query_outlines(len(cents), shape)
        fill_levels(cents.ravel(), shape.levels_per_cent, levels.ravel())
        outline_queries(levels, shape, outlines)
        limits = np.minimum(limits, _NO_LIMIT).astype(np.float32)
        excluded = np.ascontiguousarray(excluded)
        return Queries(cents, levels, outlines, queries.shape[1], limits, excluded, self._pairings)
