"""This module keeps a search's hits out of the stretches that the user left out."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from melodask.melody.contour import reaches_into
from melodask.melody.smoothing import RATE_HZ
from melodask.methods.matching.hits import Hit
from melodask.results.reader import RunReader


def best_outside(
    reader: RunReader, recordings: Iterable[str], top: int, search: Callable[[int], list[Hit]]
) -> list[Hit]:
    """This function returns the `top` hits of `search`, which is told how many to find.

    A left-out stretch is silent, but a hit may take a short one for a breath. Hits do not overlap,
    so each stretch costs at most two.
    """
    spans = {name: reader.entries[name].correction.left_out for name in recordings}
    hits = search(top + 2 * sum(map(len, spans.values())))
    return [
        hit
        for hit in hits
        if not reaches_into(hit.start / RATE_HZ, hit.end / RATE_HZ, spans[hit.recording])
    ][:top]
