"""The second pass of the default search by example: score each lead again, as a whole phrase.

The scan may pass over samples of a lead, and knows nothing of what surrounds it. Here every
sample counts, as do the lead's ends and its likeness to the best other leads.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from melodask.analysis.recipes import Recipe
from melodask.analysis.shortlist import Lead, Pattern
from melodask.analysis.tracks import Track
from melodask.kernels.lanes import WIDTH
from melodask.kernels.options import Floats
from melodask.kernels.subsequence import CHANNELS, compare

_AROUND_SAMPLES = 40  # of the smooth contour, on each side
_LEAP_CENTS = 200  # a larger difference around a phrase says no more than silence does


def rescored(
    pattern: Pattern, leads: Sequence[Lead], tracks: Mapping[str, Track], recipe: Recipe
) -> list[Lead]:
    """The best first."""
    if not leads or not recipe.whole:
        return list(leads)
    patterns = [Pattern(tracks[one.recording], slice(one.first, one.after)) for one in leads]
    phrases = _Phrases(patterns, [-one.shift for one in leads], recipe)
    scanned = np.array([one.score for one in leads])
    scores = recipe.whole * phrases.distances(pattern, 0) + (1 - recipe.whole) * scanned
    if peers := _best_apart(leads, scores, recipe.peers):
        apart = np.array([phrases.distances(patterns[k], -leads[k].shift) for k in peers])
        for row, peer in zip(apart, peers, strict=True):
            # A peer would vouch for itself.
            own = [_overlap(leads[peer], one) for one in leads]
            row[own] = np.maximum(row[own], scores[own])
        scores += recipe.peer_share * (apart.mean(axis=0) - scores)
    return sorted(one._replace(score=s) for one, s in zip(leads, scores.tolist(), strict=True))


class _Phrases:
    """Laid out in lanes once, for several queries."""

    def __init__(self, patterns: Sequence[Pattern], shifts: Sequence[float], recipe: Recipe):
        self._recipe = recipe
        self._lengths = np.array([one.length for one in patterns])
        self._around = np.array([_around(one, recipe) for one in patterns])
        values = [one.values(shift) for one, shift in zip(patterns, shifts, strict=True)]
        sizes = np.array([own.shape[1] for own in values])
        order = np.argsort(sizes, kind="stable")
        self._batches = []
        for rows in (order[first : first + WIDTH] for first in range(0, len(order), WIDTH)):
            lanes = np.zeros((CHANNELS, sizes[rows[-1]], WIDTH), np.float32)
            for lane, row in enumerate(rows):
                lanes[:, : sizes[row], lane] = values[row]
            self._batches.append((rows, lanes.reshape(CHANNELS, -1), sizes[rows]))

    def distances(self, pattern: Pattern, shift: float) -> Floats:
        recipe, query = self._recipe, pattern.values(shift)
        out = np.empty(len(self._lengths), np.float32)
        for rows, lanes, sizes in self._batches:
            out[rows] = compare(query, lanes, sizes, recipe.prices)
        out += recipe.length * np.abs(np.log(self._lengths / pattern.length))
        out += recipe.ends * np.abs(self._around - _around(pattern, recipe)).mean(axis=1)
        return out


def _around(pattern: Pattern, recipe: Recipe) -> list[float]:
    """Before the phrase and after it: how far its end note goes on, and how much is silent."""
    track, first, after = pattern.track, pattern.place.start, pattern.place.stop
    reach = round(_AROUND_SAMPLES / recipe.step)
    sides = slice(max(first - reach, 0), first), slice(after, min(after + reach, len(track.voiced)))
    found = []
    for side, end in zip(sides, (first, after - 1), strict=True):
        nearness = 1 - np.abs(track.values[0, side] - track.values[0, end]) / _LEAP_CENTS
        goes_on = track.voiced[side] @ np.maximum(nearness, 0)
        found += [float(goes_on) / reach, float(track.voiced[side].sum()) / reach]
    return found


def _best_apart(leads: Sequence[Lead], scores: np.ndarray, count: int) -> list[int]:
    best: list[int] = []
    for row in np.argsort(scores, kind="stable").tolist():
        if len(best) == count:
            break
        if not any(_overlap(leads[row], leads[other]) for other in best):
            best.append(row)
    return best


def _overlap(one: Lead, other: Lead) -> bool:
    return one.recording == other.recording and one.first < other.after and other.first < one.after
