"""The default method scans by DTW with its tradition's recipe, and rescores the best hits."""

from __future__ import annotations

from collections.abc import Iterator

from melodask.methods.across.ranking import rank_across
from melodask.methods.matching.hits import Hit
from melodask.methods.matching.scanning import SEMITONES, scan_each_speed
from melodask.methods.matching.search import Search


def find(search: Search) -> Iterator[Hit]:
    """This function yields the hits of every example, so the nearest example counts."""
    options = search.options
    for example in search.examples:
        if options.any_pitch:
            yield from scan_each_speed(search, example, SEMITONES, octaves=True)
        else:
            shifts = sorted({0, *options.transpositions})
            hits = scan_each_speed(search, example, shifts, octaves=options.octaves)
            yield from rank_across(search, example, hits)
