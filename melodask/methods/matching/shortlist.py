"""This module is the first pass of a search by example: it shortlists stretches of the tracks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats, Indices
from melodask.kernels.picking import distinct_stretches, local_minima
from melodask.kernels.subsequence import pad_track, scan, scan_within
from melodask.methods.matching.bounds import (
    NO_SCORE_LIMIT,
    SURROUNDING_SAMPLES,
    Tracks,
    bound_scores,
)
from melodask.methods.matching.hits import Example, Taken, is_free
from melodask.methods.recipes import Layout, Recipe
from melodask.methods.tracks import Track, make_track

_SAME_HIT_OVERLAP = 0.7  # stretches that share more are one hit; those that share less are two
_GRIDS = 3
_PLACES_FOR_A_HIT = 8  # of 32 samples: so many of the lowest bounds nearly always hold the hits
_RETUNING_CENTS = (0, -15, 15, -30, 30, -45, 45)


class Pattern(NamedTuple):
    """A pattern is a phrase as a span of the track that it lies in."""

    track: Track
    span: slice
    duration_ratio: float = 1  # how many times as long its occurrences are expected to be

    @property
    def length(self) -> int:
        """The length is that expected of an occurrence, in samples of the smooth contour."""
        starts, ends = self.track.edges
        return round(self.duration_ratio * int(ends[self.span.stop - 1] - starts[self.span.start]))

    def context(self, side: int, size: int) -> Pattern | None:
        """This method returns up to `size` samples before (side 0) or after it, or None."""
        start, end = self.span.start, self.span.stop
        before = slice(max(start - size, 0), start)
        after = slice(end, min(end + size, len(self.track.voiced)))
        span = (before, after)[side]
        return self._replace(span=span) if span.start < span.stop else None

    def values(self, shift: float) -> Floats:
        """This method returns the pattern as (channel, sample), raised by `shift` cents."""
        values = self.track.values[:, self.span].copy()
        values[0] += shift
        return values


def sample_example(example: Example, layout: Layout, duration_ratio: float) -> list[Pattern]:
    """This function returns the example as patterns on grids that start at different times."""
    patterns, margin = [], SURROUNDING_SAMPLES + layout.step
    for delay in range(0, layout.step, max(layout.step // _GRIDS, 1)):
        first = max(example.start - margin, 0)
        track = make_track(example.cents[first : example.end + margin], layout, delay)
        span = track.place(example.start - first, example.end - first)
        patterns.append(Pattern(track, span, duration_ratio))
    return patterns


class TrackHit(NamedTuple):
    """A track hit is a hit whose start and end are samples of a track. A lower score is better."""

    score: float
    recording: str
    start: int  # in the recording's track
    end: int
    shift: float  # the cents by which it lies above the query


def shortlist(
    pattern: Pattern,
    tracks: Tracks,
    *,
    shifts: Sequence[float],
    recipe: Recipe,
    size: int,
    taken: Taken,
) -> tuple[list[TrackHit], dict[str, Track]]:
    """This function returns the `size` best stretches, with the best first, and their tracks.

    None lies mostly in a `taken` part of the smooth contours. The recordings are scanned in the
    order of their bounds, so most are never scanned, and a track has only the parts near its hits.
    """
    queries, rank = [pattern.values(shift) for shift in shifts], _PLACES_FOR_A_HIT * size
    while True:
        bounds, limit = bound_scores(queries, tracks, recipe.prices, rank)
        is_last_try, hits, scanned = limit == NO_SCORE_LIMIT, list[TrackHit](), {}
        for least, name in sorted(
            (each.min(initial=np.inf), name) for name, each in bounds.items()
        ):
            if least > limit:
                break
            track, rows = tracks.around(name, bounds[name], limit, queries[0].shape[1])
            minima = [
                _local_minima(pattern, track, shift, recipe, row, limit)
                for shift, row in zip(shifts, rows, strict=True)
            ]
            if found := _best_stretches(name, track, minima, size, taken.get(name, ())):
                hits, scanned[name] = sorted(hits + found)[:size], track
                limit = hits[-1].score if len(hits) == size else limit
        if len(hits) == size or is_last_try:
            return hits, scanned
        rank *= _PLACES_FOR_A_HIT


def _best_stretches(
    name: str,
    track: Track,
    minima: Sequence[tuple[NDArray[Any], ...]],
    size: int,
    taken: Sequence[tuple[int, int]],
) -> list[TrackHit]:
    """This function keeps the best minima in one recording that are allowed and distinct."""
    if not any(len(firsts) for firsts, *_ in minima):
        return []
    firsts, afters, scores, shifts = map(np.concatenate, zip(*minima, strict=True))
    starts, ends = track.edges[0, firsts], track.edges[1, afters - 1]
    is_allowed = _holds_sound(track, firsts, afters) & is_free(starts, ends, taken)
    order = np.flatnonzero(is_allowed)[np.argsort(scores[is_allowed], kind="stable")]
    order = order[distinct_stretches(starts[order], ends[order], size, _SAME_HIT_OVERLAP)]
    columns = (column[order].tolist() for column in (scores, firsts, afters, shifts))
    return [TrackHit(score, name, *rest) for score, *rest in zip(*columns, strict=True)]


def realign(
    patterns: Sequence[Pattern],
    hits: Sequence[TrackHit],
    tracks: Mapping[str, Track],
    recipe: Recipe,
    *,
    retune: bool,
) -> list[TrackHit]:
    """This function scores each hit by the best of the query's grids, and perhaps tunings.

    Even a copy of a phrase is far from it, if the track's samples fall between the query's.
    With `retune`, the query is also tried a little sharp and flat.
    """
    parts = []
    for hit in hits:
        values = tracks[hit.recording].values
        parts.append(values[:, max(hit.start - 1, 0) : hit.end + 1].copy())
        parts[-1][0] -= hit.shift
    joined = pad_track(np.concatenate(parts, axis=1))
    ends = np.cumsum([part.shape[1] for part in parts])[:, None] - [1, 2, 3]
    retunings = _RETUNING_CENTS if retune else (0,)

    def hit_costs(query: Floats) -> Floats:
        costs: Floats = scan(query, joined, recipe.prices)[0][ends].min(axis=1) / query.shape[1]
        return costs

    # The axes are (retuning, pattern, hit).
    costs = np.array(
        [[hit_costs(pattern.values(retuning)) for pattern in patterns] for retuning in retunings]
    )
    gains, best = costs[0, 0] - costs.min(axis=(0, 1)), costs.min(axis=1).argmin(axis=0)
    return [
        hit._replace(score=max(hit.score - gain, 0), shift=hit.shift + retunings[row])
        for hit, gain, row in zip(hits, gains.tolist(), best, strict=True)
    ]


def _holds_sound(track: Track, firsts: Indices, afters: Indices) -> NDArray[np.bool_]:
    """This function says which stretches have at least one sample's worth of sound."""
    first = firsts.min()
    so_far = np.concatenate([[0], np.cumsum(track.voiced[first : afters.max()])])
    holds: NDArray[np.bool_] = so_far[afters - first] - so_far[firsts - first] >= 1
    return holds


def _local_minima(
    pattern: Pattern, track: Track, shift: float, recipe: Recipe, bounds: Floats, limit: float
) -> tuple[NDArray[Any], ...]:
    """This function returns the starts, ends, scores and shift of the locally best paths."""
    query = pattern.values(shift)
    costs, starts = scan_within(query, track.values, recipe.prices, bounds, limit)
    costs /= query.shape[1]
    minima = local_minima(
        costs, starts, track.edges, pattern.length, float(recipe.duration_price), limit
    )
    return *minima, np.full(len(minima[0]), float(shift))
