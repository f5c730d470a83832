"""The first pass of a search by example: the most promising stretches of all the tracks."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats
from melodask.kernels.picking import dips, distinct
from melodask.kernels.subsequence import padded, scan
from melodask.methods.matching.hits import Example, Taken, is_free
from melodask.methods.recipes import Layout, Recipe
from melodask.methods.tracks import Track, make_track

_ALIKE = 0.7  # stretches that share more are one; those that share less are rival readings
_SAMPLINGS, _SURROUNDING_SAMPLES = 3, 400
_ANY_SCORE = 1e30
_RETUNINGS = (0, -15, 15, -30, 30, -45, 45)  # cents


class Pattern(NamedTuple):
    """A query, as a part of its own track."""

    track: Track
    place: slice
    stretch: float = 1  # how many times as long its occurrences are expected to be

    @property
    def length(self) -> int:
        """In samples of the smooth contour."""
        starts, ends = self.track.edges
        return round(self.stretch * int(ends[self.place.stop - 1] - starts[self.place.start]))

    def beside(self, side: int, size: int) -> Pattern | None:
        """Up to `size` samples before it (side 0) or after it, if there are any."""
        first, after = self.place.start, self.place.stop
        places = (
            slice(max(first - size, 0), first),
            slice(after, min(after + size, len(self.track.voiced))),
        )
        return self._replace(place=places[side]) if places[side].start < places[side].stop else None

    def values(self, shift: float) -> Floats:
        values = self.track.values[:, self.place].copy()
        values[0] += shift
        return values


def samplings(example: Example, layout: Layout, stretch: float) -> list[Pattern]:
    """The example on grids that start at different times."""
    patterns, margin = [], _SURROUNDING_SAMPLES + layout.step
    for delay in range(0, layout.step, max(layout.step // _SAMPLINGS, 1)):
        first = max(example.start - margin, 0)
        track = make_track(example.cents[first : example.end + margin], layout, delay)
        patterns.append(
            Pattern(track, track.place(example.start - first, example.end - first), stretch)
        )
    return patterns


class Lead(NamedTuple):
    score: float
    recording: str
    first: int  # in the recording's track
    after: int
    shift: float  # the cents by which it lies above the query


def shortlist(
    pattern: Pattern,
    tracks: Mapping[str, Track],
    *,
    shifts: Sequence[float],
    recipe: Recipe,
    size: int,
    taken: Taken,
) -> list[Lead]:
    """The best first. None lies mostly in a `taken` part of the smooth contours."""
    leads: list[Lead] = []
    limit = _ANY_SCORE
    for name, track in tracks.items():
        if not len(track.voiced):
            continue
        found = [_dips(pattern, track, shift, recipe, limit) for shift in shifts]
        firsts, afters, scores, own_shifts = map(np.concatenate, zip(*found, strict=True))
        starts, ends = track.edges[0, firsts], track.edges[1, afters - 1]
        sung = np.concatenate([[0], np.cumsum(track.voiced)])
        fits = (sung[afters] - sung[firsts] >= 1) & is_free(starts, ends, taken.get(name, ()))
        order = np.flatnonzero(fits)[np.argsort(scores[fits], kind="stable")]
        order = order[distinct(starts[order], ends[order], size, _ALIKE)]
        columns = (column[order].tolist() for column in (scores, firsts, afters, own_shifts))
        leads += [Lead(score, name, *rest) for score, *rest in zip(*columns, strict=True)]
        leads = sorted(leads)[:size]
        limit = leads[-1].score if len(leads) == size else limit
    return leads


def sharpened(
    patterns: Sequence[Pattern],
    leads: Sequence[Lead],
    tracks: Mapping[str, Track],
    recipe: Recipe,
    *,
    retune: bool,
) -> list[Lead]:
    """Score the leads again with the best of these samplings of the query, and perhaps tunings.

    Even a copy of a phrase is far from it, if the track's samples fall between the query's.
    """
    parts = []
    for lead in leads:
        values = tracks[lead.recording].values
        parts.append(values[:, max(lead.first - 1, 0) : lead.after + 1].copy())
        parts[-1][0] -= lead.shift
    joined = padded(np.concatenate(parts, axis=1))
    ends = np.cumsum([part.shape[1] for part in parts])[:, None] - [1, 2, 3]
    changes = _RETUNINGS if retune else (0,)
    queries = ([one.values(change) for one in patterns] for change in changes)
    costs = np.array(
        [
            [scan(q, joined, recipe.prices)[0][ends].min(axis=1) / q.shape[1] for q in own]
            for own in queries
        ]
    )
    gains, best = costs[0, 0] - costs.min(axis=(0, 1)), costs.min(axis=1).argmin(axis=0)
    return [
        lead._replace(score=max(lead.score - gain, 0), shift=lead.shift + changes[row])
        for lead, gain, row in zip(leads, gains.tolist(), best, strict=True)
    ]


def _dips(
    pattern: Pattern, track: Track, shift: float, recipe: Recipe, limit: float
) -> tuple[NDArray[Any], ...]:
    query = pattern.values(shift)
    costs, starts = scan(query, track.values, recipe.prices)
    costs /= query.shape[1]
    found = dips(costs, starts, track.edges, pattern.length, float(recipe.length), limit)
    return *found, np.full(len(found[0]), float(shift))
