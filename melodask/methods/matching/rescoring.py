"""The second pass of the default search by example: score each lead again, as a whole phrase.

The scan may pass over samples of a lead, and knows nothing of what surrounds it. Here every
sample counts, as do the lead's ends and its likeness to the best other leads.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats
from melodask.kernels.subsequence import Batches
from melodask.methods.matching.shortlist import Lead, Pattern
from melodask.methods.recipes import Recipe
from melodask.methods.tracks import Track

_AROUND_SAMPLES = 40  # of the smooth contour, on each side
_CONTEXT_SAMPLES, _SLIGHT_CENTS = 150, 20
_LEAP_CENTS = 200  # a larger difference around a phrase says no more than silence does
_PAUSE_SAMPLES = 60  # a pause this long after a phrase counts for 1 / e
_MOST_MOVE_CENTS, _LEAST_MOVEMENT_CENTS = 150, 100


def rescored(
    queries: Sequence[Pattern], leads: Sequence[Lead], tracks: Mapping[str, Track], recipe: Recipe
) -> list[Lead]:
    """`queries` are samplings of one. The best lead comes first."""
    patterns = [Pattern(tracks[one.recording], slice(one.first, one.after)) for one in leads]
    phrases = _Phrases(patterns, [-one.shift for one in leads], recipe)
    scores = np.array([one.score for one in leads])
    if recipe.whole:
        nearest = np.min([phrases.distances(query, 0) for query in queries], axis=0)
        scores += recipe.whole * (nearest - scores)
    doubts, contexts = phrases.doubts(queries[0]), phrases.contexts(queries[0])
    if peers := _best_apart(leads, (scores + doubts) * contexts, recipe.peers):
        apart = np.array([phrases.distances(patterns[k], -leads[k].shift) for k in peers])
        for row, peer in zip(apart, peers, strict=True):
            # A peer would vouch for itself.
            own = [_overlap(leads[peer], one) for one in leads]
            row[own] = np.maximum(row[own], scores[own])
        scores += recipe.peer_share * (apart.mean(axis=0) - scores)
    scores = recipe.scale * (scores + doubts) * contexts
    return sorted(one._replace(score=s) for one, s in zip(leads, scores.tolist(), strict=True))


class _Phrases:
    def __init__(
        self, patterns: Sequence[Pattern], shifts: Sequence[float], recipe: Recipe
    ) -> None:
        self._patterns, self._shifts, self._recipe = patterns, shifts, recipe
        self._lengths = np.array([one.length for one in patterns])
        self._batches = Batches(list(map(Pattern.values, patterns, shifts)))

    def distances(self, pattern: Pattern, shift: float) -> Floats:
        out = self._batches.distances(pattern.values(shift), self._recipe.prices)
        out += self._recipe.length * np.abs(np.log(self._lengths / pattern.length))
        return out

    def doubts(self, query: Pattern) -> NDArray[np.float64]:
        """The prices of what DTW does not see."""
        recipe, patterns = self._recipe, self._patterns
        doubts = np.zeros(len(patterns))
        if recipe.plainer:
            movements = np.array([_movement(one) for one in patterns])
            doubts += recipe.plainer * np.log(_movement(query) / movements).clip(0)
        if recipe.ends:
            around = np.array([_around(one, recipe) for one in patterns])
            doubts += recipe.ends * np.abs(around - _around(query, recipe)).mean(axis=1)
        if recipe.unfinished:
            waits = np.array([_samples_to_pause(one, recipe) for one in patterns])
            doubts += recipe.unfinished * (1 - np.exp(-waits / _PAUSE_SAMPLES))
        return doubts

    def contexts(self, query: Pattern) -> NDArray[np.float64]:
        """How unlike the query's the melodies around each phrase are, where 1 is usual.

        A composition's line comes back whole, so they speak for a phrase that is sung otherwise.
        """
        size, factors = _CONTEXT_SAMPLES // self._recipe.step, np.ones((2, len(self._patterns)))
        for side, own in enumerate(factors):
            ours, theirs = (
                query.beside(side, size),
                (one.beside(side, size) for one in self._patterns),
            )
            known = {row: one.values(self._shifts[row]) for row, one in enumerate(theirs) if one}
            if ours and known and self._recipe.context:
                apart = Batches(list(known.values())).distances(ours.values(0), self._recipe.prices)
                own[list(known)] = (apart + _SLIGHT_CENTS) / (np.median(apart) + _SLIGHT_CENTS)
        return np.asarray(factors.mean(axis=0) ** self._recipe.context)


def _movement(pattern: Pattern) -> float:
    moves = np.abs(np.diff(pattern.track.values[0, pattern.place]))
    return float(np.minimum(moves, _MOST_MOVE_CENTS).sum()) + _LEAST_MOVEMENT_CENTS


def _samples_to_pause(pattern: Pattern, recipe: Recipe) -> int:
    last = pattern.place.stop - 1
    ahead = pattern.track.voiced[last : last + 4 * _PAUSE_SAMPLES // recipe.step]
    return int(np.argmax(np.append(ahead, 0) == 0)) * recipe.step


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


def _best_apart(leads: Sequence[Lead], scores: NDArray[np.float64], count: int) -> list[int]:
    best: list[int] = []
    for row in np.argsort(scores, kind="stable").tolist():
        if len(best) == count:
            break
        if not any(_overlap(leads[row], leads[other]) for other in best):
            best.append(row)
    return best


def _overlap(one: Lead, other: Lead) -> bool:
    return one.recording == other.recording and one.first < other.after and other.first < one.after
