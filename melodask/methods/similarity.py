"""This module measures the similarity of whole phrases, after Gulati, Serrà and Serra (2015)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from melodask.kernels.options import Floats
from melodask.kernels.phrases import stretched_distances
from melodask.melody.phrases import PackedPhrases, complexity_weights, normalisation_offsets
from melodask.melody.smoothing import Cents
from melodask.settings import SimilaritySettings, exact_fraction

Mapper = Callable[[Callable[[int], None], Iterable[int]], Iterable[None]]


def weighted_distances(
    queries: PackedPhrases, others: PackedPhrases, settings: SimilaritySettings
) -> Floats:
    """This function returns the distances as (query, other), weighted by complexity."""
    query_complexities = queries.complexities(settings.complexity)
    pair_weights = complexity_weights(
        query_complexities[:, None], others.complexities(settings.complexity)
    )
    return np.float32(pair_weights) * distances(queries, others, settings)


def distances(
    queries: PackedPhrases,
    others: PackedPhrases,
    settings: SimilaritySettings,
    mapper: Mapper = map,
) -> Floats:
    """This function returns the distances as (query, other), with no complexity weighting.

    `mapper` works as `map` does, and may use threads.
    """
    out = np.empty((len(queries.means), len(others.means)), np.float32)
    band_share, skips = exact_fraction(settings.band), settings.steps == "carnatic"

    # The kernel's lanes share a length, so each phrase is compared with those that are shorter.
    def compare_with_shorter(
        longer: Cents, phrases: PackedPhrases, rows: Any, rises: Any, sign: int
    ) -> Floats:
        shifts = (sign * normalisation_offsets(rises, settings.normalisation)).astype(np.float32)
        band, spans = math.floor(band_share * len(longer)), phrases.spans[rows]
        totals = stretched_distances(longer, phrases.values, spans, shifts, band, skips)
        totals /= len(longer)
        return totals

    def fill_row(row: int) -> None:
        shorter = np.flatnonzero(others.lengths <= len(longer := queries.row(row)))
        rises = others.means[shorter] - queries.means[row]
        out[row, shorter] = compare_with_shorter(longer, others, shorter, rises, -1)

    def fill_column(column: int) -> None:
        shorter = np.flatnonzero(queries.lengths < len(longer := others.row(column)))
        rises = others.means[column] - queries.means[shorter]
        out[shorter, column] = compare_with_shorter(longer, queries, shorter, rises, 1)

    for work, count in zip((fill_row, fill_column), out.shape, strict=True):
        list(mapper(work, range(count)))
    return out
