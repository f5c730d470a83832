"""This module bounds a query's scores all over a collection, from small copies of its tracks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.lanes import SHORT_WIDTH
from melodask.kernels.options import Floats
from melodask.kernels.subsequence import LONGEST_STEP, Prices, in_levels, least_costs
from melodask.kernels.tracks import Levels
from melodask.melody.smoothing import Cents
from melodask.methods.matching.cache import ContourCache
from melodask.methods.recipes import Layout
from melodask.methods.tracks import CompactTrack, Track

NO_SCORE_LIMIT = 1e30
SURROUNDING_SAMPLES = 400  # of the smooth contour, on each side of a phrase


class Tracks(NamedTuple):
    """These are the tracks of some recordings in one layout, made only where they are needed."""

    cache: ContourCache
    recordings: Sequence[str]
    layout: Layout

    def around(
        self, recording: str, bounds: Floats, limit: float, count: int
    ) -> tuple[Track, Floats]:
        """This method joins the parts of a track that may hold a hit of `count` samples.

        It returns them as a track, with their bounds. They include all that rescoring looks at.
        """
        compact = self.cache.derived(_summarise, recording, self.layout)[0]
        surroundings = SURROUNDING_SAMPLES // self.layout.step
        before = math.ceil((LONGEST_STEP * count + surroundings) / SHORT_WIDTH)
        after = math.ceil(surroundings / SHORT_WIDTH)
        is_near = np.convolve((bounds <= limit).any(axis=0), np.ones(before + after + 1))
        places = np.flatnonzero(is_near[before : before + bounds.shape[1]])
        samples = (SHORT_WIDTH * places[:, None] + np.arange(SHORT_WIDTH)).ravel()
        return compact.expanded(samples[samples < len(compact.pitch)]), bounds.take(places, axis=1)

    def levels(self, recording: str) -> Levels:
        """This method returns a recording's whole track in 16 bits."""
        return self.cache.derived(_summarise, recording, self.layout)[1]


def bound_scores(
    queries: Sequence[Floats], tracks: Tracks, prices: Prices, rank: int
) -> tuple[dict[str, Floats], float]:
    """This function returns each recording's bounds as (query, place), and the bound of that rank.

    A place is 32 samples, and its bound holds for the mean cost of any path that ends there. A
    bound above the one of that rank may be infinite.
    """
    levels = {name: tracks.levels(name) for name in tracks.recordings}
    sizes = {name: (len(queries), each.shape[1] // SHORT_WIDTH) for name, each in levels.items()}
    if sum(rows * places for rows, places in sizes.values()) <= rank:
        return {name: np.zeros(size, np.float32) for name, size in sizes.items()}, NO_SCORE_LIMIT
    count, limit = queries[0].shape[1], NO_SCORE_LIMIT
    rounded = [in_levels(query, count) for query in queries]
    bounds, lowest, lowest_count = {}, [], 0
    for name, track in levels.items():
        costs = [least_costs(query, count, track, prices, limit * count) for query in rounded]
        bounds[name] = np.array(costs) / np.float32(count)
        lowest.append(bounds[name][bounds[name] <= limit])
        lowest_count += len(lowest[-1])
        if lowest_count > 1.25 * rank or len(bounds) == len(levels):
            lowest, lowest_count = [np.partition(np.concatenate(lowest), rank - 1)[:rank]], rank
            limit = max(float(lowest[0][-1]), 0.0)
    # A long query's bounds all reach the largest cost, which then says nothing of its best hits.
    if sum(np.count_nonzero(each <= limit) for each in bounds.values()) > 2 * rank:
        return {name: np.minimum(each, limit) for name, each in bounds.items()}, NO_SCORE_LIMIT
    return bounds, limit


def _summarise(cents: Cents, layout: Layout) -> tuple[CompactTrack, Levels]:
    compact = CompactTrack.of(cents, layout)
    return compact, in_levels(compact.expanded().values, len(compact.pitch))
