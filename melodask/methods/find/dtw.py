"""This method is plain subsequence DTW, as a baseline for the others."""

from __future__ import annotations

from collections.abc import Iterator

from melodask.methods.matching.hits import Hit
from melodask.methods.matching.scanning import scan_recordings
from melodask.methods.matching.search import Search
from melodask.methods.recipes import PLAIN


def find(search: Search) -> Iterator[Hit]:
    """This function yields the hits of every example, so the nearest example counts."""
    for example in search.examples:
        yield from scan_recordings(search, example, search.shifts(example), PLAIN)
