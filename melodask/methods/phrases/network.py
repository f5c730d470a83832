"""Communities in a network of phrases."""

from __future__ import annotations

import random
import threading
from typing import NamedTuple

import igraph
import numpy as np

from melodask.kernels.options import Floats, Indices

_ONE_GENERATOR = threading.Lock()  # igraph has one for the whole process


class Links(NamedTuple):
    first: Indices
    second: Indices
    ratio: Floats  # their distance, over that by chance

    @classmethod
    def joined(cls, parts: list[Links]) -> Links:
        nothing = cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))
        return cls._make(map(np.concatenate, zip(nothing, *parts, strict=True)))

    def under(self, threshold: float) -> Links:
        """Each pair once, with its least ratio."""
        kept = np.flatnonzero((self.ratio < threshold) & (self.first != self.second))
        kept = kept[np.argsort(self.ratio[kept], kind="stable")]
        low, high = np.sort([self.first[kept], self.second[kept]], axis=0)
        _, once = np.unique(low << 32 | high, return_index=True)
        return Links(low[once], high[once], self.ratio[kept[once]])


def communities(
    count: int, links: Links, threshold: float, resolution: float
) -> tuple[Indices, Floats]:
    """The community of each node by Leiden's method, and its mean tie to the others there.

    The constant Potts model keeps the mean tie of a community over `resolution`, so phrases are
    not joined through chains.
    """
    links = links.under(threshold)
    ties = 1 - links.ratio.astype(np.float64) / threshold
    graph = igraph.Graph(count, np.column_stack([links.first, links.second]))
    with _ONE_GENERATOR:
        igraph.set_random_number_generator(random.Random(0))
        try:
            found = graph.community_leiden("CPM", ties.tolist(), resolution, n_iterations=4)
        finally:
            igraph.set_random_number_generator(random)
    community = np.array(found.membership, np.int64)
    inner = ties * (community[links.first] == community[links.second])
    totals = np.bincount(links.first, inner, count) + np.bincount(links.second, inner, count)
    others = np.maximum(np.bincount(community)[community] - 1, 1)
    return community, (totals / others).astype(np.float32)


def leaders(community: Indices, merit: Floats) -> Indices:
    """For each community, from 0 up: its member with the most merit, or the first of those."""
    order = np.lexsort((-merit, community))
    return order[np.unique(community[order], return_index=True)[1]]
