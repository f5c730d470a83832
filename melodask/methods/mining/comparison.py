"""Find each query's nearest candidates within its limit."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from melodask.kernels.choice import Pairs, choose, make_board, make_workspace
from melodask.kernels.lanes import SHORT_WIDTH
from melodask.kernels.levels import fill_levels
from melodask.kernels.options import Floats, Indices
from melodask.kernels.outlines import outline_queries, query_outlines
from melodask.kernels.sieve import EXACT, Queries, make_block, sieve
from melodask.melody.geometry import Geometry
from melodask.methods.mining.pruning import count_pairs
from melodask.methods.mining.windows import CandidateContour, kernel_shape, lay_out

# A tile is some queries against all the candidates. These sizes bound memory, whatever the limits.
_TILE_QUERIES = 1024
_TILE_BYTES = 2**24
_ROWS_IN_A_PART = 2**18
_NO_LIMIT = float(np.finfo(np.float32).max)


class CandidateSet:
    """The windows of some melodies, ready to be searched. A column is one window, in order.

    Of windows in one melody that start less than `apart` samples apart, a query gets only one.
    """

    def __init__(
        self, melodies: Sequence[CandidateContour], geometry: Geometry, apart: int = 1
    ) -> None:
        self.positions = np.concatenate([melody.starts for melody in melodies])
        sizes = [len(melody.starts) for melody in melodies]
        self.owners = np.arange(len(melodies)).repeat(sizes)
        self._shape, self._pairings = kernel_shape(geometry), np.array(geometry.pairings)
        self._tracks = lay_out(melodies, geometry)
        self._places = self._place(self.owners, self.positions)
        self._block, self._board = make_block(self._shape), make_board(self._places, apart)
        self._work = make_workspace(len(self._pairings) * len(self.positions), self._shape)
        groups = -(-self._tracks.tube_counts.max() // SHORT_WIDTH)
        a_query = 4 * len(self._pairings) * groups + 16 * len(geometry.scalings) * geometry.window
        self._tile = int(np.clip(_TILE_BYTES // a_query, 1, _TILE_QUERIES))
        self._left = np.empty((self._tile, len(self._pairings), groups), np.uint32)

    def columns_at(self, owners: Indices | int, positions: Indices) -> Indices:
        """The first column at or after each position in a melody."""
        return np.searchsorted(self._places, self._place(owners, positions))

    def within(
        self, queries: Floats, limits: Floats, barred: Indices | None = None
    ) -> Iterator[Pairs]:
        """Compare (query, scaling, sample). A query's pairs come in one part, nearest first.

        `barred` is (query, 2): a range of columns to leave out. Of equal pairings, the first wins.
        The caller may lower `limits` between parts.
        """
        barred = np.zeros((len(limits), 2), np.int64) if barred is None else barred
        rows = _ROWS_IN_A_PART + len(self.positions)
        kinds = np.int64, np.int64, np.float32, np.uint8
        out = Pairs._make(np.empty(rows, kind) for kind in kinds)
        for first in range(0, len(limits), self._tile):
            part = slice(first, first + self._tile)
            tile = self._prepare(queries[part], limits[part], barred[part])
            for pairs in self._compare(tile, out):
                yield pairs._replace(rows=pairs.rows + first)
                np.minimum(tile.limits, limits[part], out=tile.limits)

    def _compare(self, tile: Queries, out: Pairs) -> Iterator[Pairs]:
        against, counts = (self._tracks, self._shape), np.zeros(EXACT + 1, np.int64)
        sieve(tile, *against, self._block, self._left, counts)
        done = 0
        while done < len(tile.limits):
            done, rows = choose(
                tile, done, *against, self._left, self._board, self._work, out, counts
            )
            yield Pairs._make(column[:rows].copy() for column in out)
        allowed = len(self.positions) - np.diff(tile.barred)
        count_pairs([int(allowed.sum()) * len(self._pairings), *counts.tolist()])

    @staticmethod
    def _place(owners: Indices | int, positions: Indices) -> Indices:
        return (owners << 40) + positions

    def _prepare(self, queries: Floats, limits: Floats, barred: Indices) -> Queries:
        shape = self._shape
        cents = np.zeros((queries.size // shape.window, shape.width), np.float32)
        cents[:, : shape.window] = queries.reshape(-1, shape.window)
        levels, outlines = np.empty(cents.shape, np.int16), query_outlines(len(cents), shape)
        fill_levels(cents.ravel(), shape.levels_a_cent, levels.ravel())
        outline_queries(levels, shape, outlines)
        limits = np.minimum(limits, _NO_LIMIT).astype(np.float32)
        barred = np.ascontiguousarray(barred)
        return Queries(cents, levels, outlines, queries.shape[1], limits, barred, self._pairings)
