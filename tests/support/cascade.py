"""This module builds seeded inputs for the kernels of the mining cascade."""

import numpy as np

from melodask.kernels import bounds
from melodask.kernels.choice import Pairs
from melodask.kernels.outlines import outline_queries, outline_tube, query_outlines, tube_outlines
from melodask.kernels.sieve import Queries
from melodask.kernels.tracks import cut_tubes, fill_levels, make_tracks, shape_of, squares_limit
from tests.support import samples

SIZES = [(8, 3), (16, 0), (17, 1), (23, 2), (23, 22), (45, 4), (64, 6), (90, 9), (97, 40)]


def pairs_within(candidates, queries, limits, barred=None):
    """This function returns all the pairs within the limits, sorted by query and column."""
    parts = candidates.within(queries, limits, barred)
    pairs = Pairs._make(map(np.concatenate, zip(*parts, strict=True)))
    return Pairs._make(column[np.lexsort((pairs.columns, pairs.rows))] for column in pairs)


class Tubes:
    """This class outlines a query and 32 tubes of any span, some near it and some far."""

    def __init__(self, seed, window, band, scale):
        rng, self.shape = np.random.default_rng(seed), shape_of(window, band)
        shape, size = self.shape, self.shape.width + 96
        tunes = np.array([samples.wander(rng, size) - 600 for _ in range(33)])
        tunes = tunes[0] + (tunes - tunes[0]) * rng.random((33, 1)) ** 2
        tunes[1::3] += rng.normal(0, 400, (11, 1))
        levels = np.int16(np.clip(tunes * scale, -32766, 32766))
        self.query_outline, self.tube_outlines = query_outlines(1, shape), tube_outlines(32, shape)
        outline_queries(levels[:1, : shape.width].copy(), shape, self.query_outline)
        self.query, self.stretches = levels[0, :window].astype(int), []
        for tube, span in enumerate(rng.integers(1, shape.tube + 1, 32)):
            outline_tube(levels[tube + 1], span, shape, self.tube_outlines, tube)
            self.stretches.append(levels[tube + 1, : window + span - 1].astype(int))

    def pass_means(self, limit):
        query_means, tube_means = self.query_outline.means[0], self.tube_outlines.means[0]
        mask = bounds.within_by_means(
            query_means, tube_means, np.uint16(min(limit, 65535)), self.shape
        )
        return [bool(mask >> tube & 1) for tube in range(32)]

    def envelope_bounds(self):
        return [
            bounds.envelope_bound(self.query_outline.samples[0], tube)
            for tube in self.tube_outlines.samples
        ]

    def twins(self, bound, *sizes):
        band, tube = self.shape.band, self.shape.tube
        return [bound(self.query, stretch, band, tube, *sizes) for stretch in self.stretches]


class Search:
    """This class lays out three queries and two tracks, with limits and barred windows.

    The tracks hold over 32 tubes each, with gaps, and with offsets that two windows share.
    """

    def __init__(self, seed, window, band):
        rng, self.shape = np.random.default_rng(seed), shape_of(window, band)
        shape, windows = self.shape, 120
        steps = rng.choice([1, 1, 1, 2, 12], (2, windows))
        steps[:, 1::2] *= rng.random((2, windows // 2)) < 0.7
        self.offsets = np.cumsum(steps, axis=1).tolist()
        self.tracks = make_tracks(2, np.max(self.offsets) + window, windows, shape)
        for track, offsets in enumerate(self.offsets):
            self.tracks.cents[track] = samples.wander(rng, self.tracks.cents.shape[1]) / 4
            fill_levels(self.tracks.cents[track], shape.levels_per_cent, self.tracks.levels[track])
            cut_tubes(np.array(offsets), shape.tube, self.tracks, track)
        cents = np.float32([samples.wander(rng, shape.width) / 4 for _ in range(3 * 2)])
        levels, outlines = np.empty(cents.shape, np.int16), query_outlines(len(cents), shape)
        fill_levels(cents.ravel(), shape.levels_per_cent, levels.ravel())
        outline_queries(levels, shape, outlines)
        limits = np.float32([30, 60, 90]) ** 2 * window
        barred = np.array([[0, 0], *np.sort(rng.integers(0, windows + 1, (2, 2)))])
        self.queries = Queries(
            cents, levels, outlines, 2, limits, barred, np.array([[1, 0], [0, 1]])
        )

    def empty_masks(self):
        """This method returns masks with no tube, as (query, pairing, group of tubes)."""
        return np.zeros((3, 2, -(-self.tracks.tube_counts.max() // 32)), np.uint32)

    def levels(self, query, pairing):
        """This method returns the levels of the query and of the track in a pairing."""
        scaling, track = self.queries.pairings[pairing]
        version = self.queries.levels[2 * query + scaling, : self.shape.window]
        return version.astype(int), self.tracks.levels[track].astype(int)

    def limit(self, query):
        """This method returns the query's limit in squared levels."""
        limit = self.queries.limits[query]
        return squares_limit(limit, self.shape.levels_per_cent, self.shape.window)
