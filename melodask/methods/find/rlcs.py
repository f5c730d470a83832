"""This method spots motifs by the rough longest common subsequence (RLCS).

It matches saddle points first, and then whole contours where that match is good. It follows Ishwar,
Dutta, Bellur and Murthy (2013), sections 3.2, 3.3 and 5.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import distinct_stretches
from melodask.kernels.rlcs import RlcsRules, rough_matches
from melodask.melody.saddles import hermite_curve, turns
from melodask.melody.smoothing import Cents
from melodask.methods.matching.hits import Example, Hit, Taken, is_free
from melodask.methods.matching.search import Search

_FIRST_PASS, _SECOND_PASS = RlcsRules(300.0), RlcsRules(200.0)
_WINDOW_IN_QUERIES, _MIN_SCORE = 1.5, 0.45
_MIN_SADDLES = 3  # a query with fewer also uses its two ends
_GROUP_OVERLAP = 0.5  # the share that a sequence has in common with its group's best
_MAX_STRETCH = 2  # in time, of a region on each side of its best sequence


class Outline(NamedTuple):
    """An outline is a contour smoothed through its saddle points, with their positions."""

    curve: Cents
    saddles: Indices


class _Region(NamedTuple):
    """A region is a stretch of a recording that the first pass hands to the second."""

    distance: float  # 1 less its score in the first pass
    recording: str
    start: int
    end: int
    core: tuple[int, int]  # its best sequence
    shift: float


def find(search: Search) -> list[Hit]:
    """This function scores each region by the mean over the examples."""
    outlines = {name: search.cache.derived(make_outline, name) for name in search.recordings}
    shifts, size = search.shifts(search.examples[0]), search.shortlist_size
    return spot(search.examples, outlines, shifts=shifts, size=size, taken=search.taken)


def make_outline(cents: Cents) -> Outline:
    """This function smooths a contour, and finds its saddle points."""
    curve = hermite_curve(cents)
    return Outline(curve, turns(curve))


def spot(
    examples: Sequence[Example],
    outlines: Mapping[str, Outline],
    *,
    shifts: Sequence[float],
    size: int,
    taken: Taken,
) -> list[Hit]:
    """This function finds regions by every example, and scores the best `size` by their mean."""
    motifs = [make_outline(example.phrase) for example in examples]
    regions = [
        region
        for name, outline in outlines.items()
        for region in _regions(name, outline, motifs, shifts, size, taken)
    ]
    best = sorted(regions)[:size]
    hits = (_second_pass(region, outlines[region.recording].curve, motifs) for region in best)
    return [hit for hit in hits if hit]


def _regions(
    name: str,
    outline: Outline,
    motifs: Sequence[Outline],
    shifts: Sequence[float],
    size: int,
    taken: Taken,
) -> list[_Region]:
    """This function groups the good sequences of one recording that overlap into regions."""
    sequences = [_first_pass(outline, motif, shift) for motif in motifs for shift in shifts]
    scores, starts, ends, offsets = map(np.concatenate, zip(*sequences, strict=True))
    order = np.argsort(-scores, kind="stable")
    order = order[is_free(starts, ends, taken.get(name, ()))[order]]
    scores, starts, ends, offsets = scores[order], starts[order], ends[order], offsets[order]
    regions, reach = [], _MAX_STRETCH * max(len(motif.curve) for motif in motifs)
    for best in distinct_stretches(starts, ends, size, _GROUP_OVERLAP).tolist():
        shared = np.minimum(ends, ends[best]) - np.maximum(starts, starts[best])
        group = shared > _GROUP_OVERLAP * np.maximum(ends - starts, ends[best] - starts[best])
        middle = (starts[best] + ends[best]) // 2
        start = max(starts[group].min(), middle - reach, 0)
        end = min(ends[group].max(), middle + reach)
        core = max(starts[best], start), min(ends[best], end)
        regions.append(_Region(1 - float(scores[best]), name, start, end, core, offsets[best]))
    return regions


def _first_pass(
    outline: Outline, motif: Outline, shift: float
) -> tuple[Floats, Indices, Indices, Floats]:
    """This function returns the scores, starts, ends and shift of the good saddle sequences.

    A span includes the margins that the motif has before its first saddle and after its last.
    """
    saddles = motif.saddles
    if len(saddles) < _MIN_SADDLES:
        saddles = np.unique([0, *saddles, len(motif.curve) - 1])
    window = math.ceil(_WINDOW_IN_QUERIES * len(saddles))
    window_starts = np.arange(len(outline.saddles))
    window_ends = np.minimum(window_starts + window, len(outline.saddles))
    scores, spans = rough_matches(
        outline.curve[outline.saddles],
        np.column_stack([window_starts, window_ends]),
        motif.curve[saddles] + np.float32(shift),
        _FIRST_PASS,
    )
    is_good = scores > _MIN_SCORE
    starts = outline.saddles[spans[is_good, 0]] - saddles[0]
    ends = outline.saddles[spans[is_good, 1] - 1] + len(motif.curve) - saddles[-1]
    return scores[is_good], starts, ends, np.full(len(starts), shift, np.float32)


def _second_pass(region: _Region, curve: Cents, motifs: Sequence[Outline]) -> Hit | None:
    """This function returns a region's hit, or None if no example has enough samples matched.

    A chance match early in a region widens all that follow it, so its core is also tried alone.
    """
    voiced = region.start + np.flatnonzero(~np.isnan(curve[region.start : region.end]))
    reference = curve[voiced] - np.float32(region.shift)
    windows = np.unique([(0, len(voiced)), np.searchsorted(voiced, region.core)], axis=0)
    queries = (motif.curve[~np.isnan(motif.curve)] for motif in motifs)
    matches = [rough_matches(reference, windows, query, _SECOND_PASS) for query in queries]
    scores, spans = map(np.array, zip(*matches, strict=True))
    if not scores.any():
        return None
    first, after = spans.reshape(-1, 2)[scores.argmax()]
    start, end, score = int(voiced[first]), int(voiced[after - 1]) + 1, scores.max(axis=1).mean()
    return Hit(1 - float(score), region.recording, start, end, float(region.shift))
