"""The melodic similarity of whole phrases, after Gulati, Serrà and Serra (2015)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from melodask.kernels.options import Floats
from melodask.kernels.phrases import stretched_distances
from melodask.melody.phrases import PackedPhrases, offsets, weights
from melodask.melody.smoothing import Cents
from melodask.settings import SimilaritySettings, exact

Mapper = Callable[[Callable[[int], None], Iterable[int]], Iterable[None]]


def weighted_distances(
    queries: PackedPhrases, others: PackedPhrases, settings: SimilaritySettings
) -> Floats:
    """As (query, other)."""
    ours, theirs = (own.complexities(settings.complexity) for own in (queries, others))
    return np.float32(weights(ours[:, None], theirs)) * distances(queries, others, settings)


def distances(
    queries: PackedPhrases,
    others: PackedPhrases,
    settings: SimilaritySettings,
    mapper: Mapper = map,
) -> Floats:
    """As (query, other), with no complexity weighting. `mapper` may use threads."""
    out = np.empty((len(queries.means), len(others.means)), np.float32)
    share, skips = exact(settings.band), settings.steps == "carnatic"

    # The kernel's lanes share a length, so each phrase is compared with those that are shorter.
    def against_shorter(
        longer: Cents, phrases: PackedPhrases, rows: Any, rises: Any, sign: int
    ) -> Floats:
        moves = (sign * offsets(rises, settings.normalisation)).astype(np.float32)
        band, spans = math.floor(share * len(longer)), phrases.spans[rows]
        totals = stretched_distances(longer, phrases.values, spans, moves, band, skips)
        totals /= len(longer)
        return totals

    def from_query(row: int) -> None:
        own = np.flatnonzero(others.lengths <= len(longer := queries.row(row)))
        rises = others.means[own] - queries.means[row]
        out[row, own] = against_shorter(longer, others, own, rises, -1)

    def from_other(row: int) -> None:
        own = np.flatnonzero(queries.lengths < len(longer := others.row(row)))
        rises = others.means[row] - queries.means[own]
        out[own, row] = against_shorter(longer, queries, own, rises, 1)

    for work, count in zip((from_query, from_other), out.shape, strict=True):
        list(mapper(work, range(count)))
    return out
