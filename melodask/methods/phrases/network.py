"""This module finds the communities in a network of phrases."""

from __future__ import annotations

import functools
import importlib
import random
import sys
import threading
from typing import Any, NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices

_GENERATOR_LOCK = threading.Lock()  # igraph has one for the whole process


class Links(NamedTuple):
    """A link joins two nodes, which are phrases or families. This table has a row for each."""

    first: Indices
    second: Indices
    ratio: Floats  # their distance, over that by chance

    @classmethod
    def joined(cls, parts: list[Links]) -> Links:
        """This method concatenates tables of links."""
        empty = cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.float32))
        return cls._make(map(np.concatenate, zip(empty, *parts, strict=True)))

    def under(self, threshold: float) -> Links:
        """This method returns each pair under the threshold once, with its least ratio."""
        kept = np.flatnonzero((self.ratio < threshold) & (self.first != self.second))
        kept = kept[np.argsort(self.ratio[kept], kind="stable")]
        low, high = np.sort([self.first[kept], self.second[kept]], axis=0)
        _, unique_rows = np.unique(low << 32 | high, return_index=True)
        return Links(low[unique_rows], high[unique_rows], self.ratio[kept[unique_rows]])


@functools.cache
def _igraph() -> Any:
    """This function imports igraph without Matplotlib, which it would spend half a second on."""
    is_hidden = sys.modules.setdefault("matplotlib", None) is None  # type: ignore[arg-type]
    try:
        return importlib.import_module("igraph")
    finally:
        if is_hidden:
            del sys.modules["matplotlib"]


def communities(
    count: int, links: Links, threshold: float, resolution: float
) -> tuple[Indices, Floats]:
    """This function returns each node's community by Leiden's method, and its mean tie there.

    A tie falls from 1 at a ratio of 0 to 0 at the threshold. The constant Potts model keeps the
    mean tie of a community over `resolution`, so phrases are not joined through chains.
    """
    links = links.under(threshold)
    ties = 1 - links.ratio.astype(np.float64) / threshold
    with _GENERATOR_LOCK:
        igraph = _igraph()
        graph = igraph.Graph(count, np.column_stack([links.first, links.second]))
        igraph.set_random_number_generator(random.Random(0))
        try:
            clustering = graph.community_leiden("CPM", ties.tolist(), resolution, n_iterations=4)
        finally:
            igraph.set_random_number_generator(random)
    community = np.array(clustering.membership, np.int64)
    inner = ties * (community[links.first] == community[links.second])
    totals = np.bincount(links.first, inner, count) + np.bincount(links.second, inner, count)
    others = np.maximum(np.bincount(community)[community] - 1, 1)
    return community, (totals / others).astype(np.float32)
