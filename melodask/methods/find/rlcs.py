"""Motif spotting: a rough match of saddle points, and then of whole contours where that is good.

After Ishwar, Dutta, Bellur and Murthy (2013), sections 3.2, 3.3 and 5.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import distinct
from melodask.kernels.rlcs import Roughness, rough_matches
from melodask.melody.saddles import hermite_smoothed, turns
from melodask.melody.smoothing import Cents
from melodask.methods.matching.hits import Example, Hit, Taken, is_free
from melodask.methods.matching.search import Search

_FIRST_PASS, _SECOND_PASS = Roughness(300.0), Roughness(200.0)
_WINDOW_IN_QUERIES, _LEAST_SCORE = 1.5, 0.45
_FEWEST_SADDLES = 3  # a query with fewer also uses its two ends
_SAME_GROUP = 0.5  # the share that a sequence has in common with its group's best
_MOST_STRETCH = 2  # in time, of a region on each side of its best sequence


class Outline(NamedTuple):
    curve: Cents
    saddles: Indices


class _Region(NamedTuple):
    shortfall: float  # of its first score from 1
    recording: str
    start: int
    end: int
    core: tuple[int, int]  # its best sequence
    shift: float


def find(search: Search) -> list[Hit]:
    """This scores each region by the mean over the examples."""
    outlines = {name: search.cache.derived(make_outline, name) for name in search.recordings}
    shifts, size = search.shifts(search.examples[0]), search.shortlist_size
    return spot(search.examples, outlines, shifts=shifts, size=size, taken=search.taken)


def make_outline(cents: Cents) -> Outline:
    curve = hermite_smoothed(cents)
    return Outline(curve, turns(curve))


def spot(
    examples: Sequence[Example],
    outlines: Mapping[str, Outline],
    *,
    shifts: Sequence[float],
    size: int,
    taken: Taken,
) -> list[Hit]:
    """Every example marks regions, and the best `size` get the mean of the examples' scores."""
    motifs = [make_outline(example.phrase) for example in examples]
    regions = [
        region
        for name, outline in outlines.items()
        for region in _regions(name, outline, motifs, shifts, size, taken)
    ]
    hits = (_second_pass(r, outlines[r.recording].curve, motifs) for r in sorted(regions)[:size])
    return [hit for hit in hits if hit]


def _regions(
    name: str,
    outline: Outline,
    motifs: Sequence[Outline],
    shifts: Sequence[float],
    size: int,
    taken: Taken,
) -> list[_Region]:
    found = [_first_pass(outline, motif, shift) for motif in motifs for shift in shifts]
    scores, starts, ends, moves = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(-scores, kind="stable")
    order = order[is_free(starts, ends, taken.get(name, ()))[order]]
    scores, starts, ends, moves = scores[order], starts[order], ends[order], moves[order]
    regions, reach = [], _MOST_STRETCH * max(len(motif.curve) for motif in motifs)
    for best in distinct(starts, ends, size, _SAME_GROUP).tolist():
        shared = np.minimum(ends, ends[best]) - np.maximum(starts, starts[best])
        group = shared > _SAME_GROUP * np.maximum(ends - starts, ends[best] - starts[best])
        middle = (starts[best] + ends[best]) // 2
        start = max(starts[group].min(), middle - reach, 0)
        end = min(ends[group].max(), middle + reach)
        core = max(starts[best], start), min(ends[best], end)
        regions.append(_Region(1 - float(scores[best]), name, start, end, core, moves[best]))
    return regions


def _first_pass(
    outline: Outline, motif: Outline, shift: float
) -> tuple[Floats, Indices, Indices, Floats]:
    """The scores, spans and shift of the good sequences. A span has the motif's own margins."""
    own = motif.saddles
    if len(own) < _FEWEST_SADDLES:
        own = np.unique([0, *own, len(motif.curve) - 1])
    firsts = np.arange(len(outline.saddles))
    afters = np.minimum(firsts + math.ceil(_WINDOW_IN_QUERIES * len(own)), len(firsts))
    scores, spans = rough_matches(
        outline.curve[outline.saddles],
        np.column_stack([firsts, afters]),
        motif.curve[own] + np.float32(shift),
        _FIRST_PASS,
    )
    good = scores > _LEAST_SCORE
    starts = outline.saddles[spans[good, 0]] - own[0]
    ends = outline.saddles[spans[good, 1] - 1] + len(motif.curve) - own[-1]
    return scores[good], starts, ends, np.full(len(starts), shift, np.float32)


def _second_pass(region: _Region, curve: Cents, motifs: Sequence[Outline]) -> Hit | None:
    """None if no example has enough of its samples matched.

    A chance match early in a region widens all that follow it, so its core is also tried alone.
    """
    places = region.start + np.flatnonzero(~np.isnan(curve[region.start : region.end]))
    reference = curve[places] - np.float32(region.shift)
    windows = np.unique([(0, len(places)), np.searchsorted(places, region.core)], axis=0)
    queries = (motif.curve[~np.isnan(motif.curve)] for motif in motifs)
    matches = [rough_matches(reference, windows, query, _SECOND_PASS) for query in queries]
    scores, spans = map(np.array, zip(*matches, strict=True))
    if not scores.any():
        return None
    first, after = spans.reshape(-1, 2)[scores.argmax()]
    start, end, score = int(places[first]), int(places[after - 1]) + 1, scores.max(axis=1).mean()
    return Hit(1 - float(score), region.recording, start, end, float(region.shift))
