"""This method ranks by the similarity measure of Gulati, Serrà and Serra (2015).

The measure compares given phrases, so the default method's scan proposes them.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from melodask.melody.phrases import (
    TETRACHORD_CENTS,
    PackedPhrases,
    PhraseCutter,
    normalisation_offsets,
)
from melodask.melody.smoothing import Cents
from melodask.melody.svaras import find_held
from melodask.methods.matching.cache import ContourCache
from melodask.methods.matching.hits import Example, Hit
from melodask.methods.matching.scanning import SEMITONES, scan_each_speed
from melodask.methods.matching.search import Search
from melodask.methods.similarity import weighted_distances
from melodask.settings import SimilaritySettings


def find(search: Search) -> Iterator[Hit]:
    """This function yields the hits of every example, so the nearest example counts."""
    for example in search.examples:
        yield from _find_example(search, example)


def _find_example(search: Search, example: Example) -> list[Hit]:
    settings, shifts = search.options.similarity, np.array(search.shifts(example))
    if search.options.any_pitch or settings.normalisation == "mean":
        settings, shifts = settings.model_copy(update={"normalisation": "mean"}), np.zeros(1)
        hits = scan_each_speed(search, example, SEMITONES, octaves=True)
    else:
        transpositions = TETRACHORD_CENTS if settings.normalisation == "tetrachord" else (0,)
        scan_shifts = np.unique(shifts[:, None] + transpositions)
        folded = np.unique(scan_shifts % 1200).tolist()
        hits = scan_each_speed(search, example, folded, octaves=len(scan_shifts) > 1)
    if not hits:
        return []
    held = search.cache.held(example.recording) if example.recording else None
    source = PhraseCutter(example.cents, held or find_held(example.cents), settings.hold_seconds)
    queries = PackedPhrases.of(
        [source.phrase(example.start, example.end) + shift for shift in shifts]
    )
    hit_phrases = PackedPhrases.of([_phrase_of(hit, search.cache, settings) for hit in hits])
    distances = weighted_distances(queries, hit_phrases, settings)
    best = distances.argmin(axis=0)
    rises = hit_phrases.means - queries.means[best]
    hit_shifts = shifts[best] + normalisation_offsets(rises, settings.normalisation)
    rows = zip(hits, distances.min(axis=0).tolist(), hit_shifts.tolist(), strict=True)
    return [hit._replace(distance=distance, shift=shift) for hit, distance, shift in rows]


def _phrase_of(hit: Hit, cache: ContourCache, settings: SimilaritySettings) -> Cents:
    held = None if settings.hold_seconds is None else cache.held(hit.recording)
    source = PhraseCutter(cache.contour(hit.recording), held, settings.hold_seconds)
    return source.phrase(hit.start, hit.end)
