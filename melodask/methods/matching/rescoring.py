"""This module is the second pass of the default search by example: it rescores the shortlist.

The scan may pass over samples of a hit, and knows nothing of what surrounds it. Here every
sample counts, as do the hit's ends and its similarity to the best other hits.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from melodask.kernels.options import Floats
from melodask.kernels.phrases import PhraseBatches
from melodask.methods.matching.hits import best_disjoint_rows, overlap
from melodask.methods.matching.shortlist import Pattern, TrackHit
from melodask.methods.recipes import Recipe
from melodask.methods.tracks import Track

_BEYOND_END_SAMPLES = 40  # of the smooth contour, on each side
_CONTEXT_SAMPLES, _NEGLIGIBLE_CENTS = 150, 20
_LEAP_CENTS = 200  # a larger difference around a phrase says no more than silence does
_PAUSE_SAMPLES = 60  # a pause this long after a phrase counts for 1 / e
_MAX_MOVE_CENTS, _MIN_MOVEMENT_CENTS = 150, 100


def rescore(
    queries: Sequence[Pattern],
    hits: Sequence[TrackHit],
    tracks: Mapping[str, Track],
    recipe: Recipe,
) -> list[TrackHit]:
    """This function scores each hit again as a whole phrase, and returns them with the best first.

    `queries` holds one query, sampled on several grids.
    """
    patterns = [Pattern(tracks[hit.recording], slice(hit.start, hit.end)) for hit in hits]
    phrases = _HitPhrases(patterns, [-hit.shift for hit in hits], recipe)
    scores = np.array([hit.score for hit in hits])
    if recipe.whole_phrase_share:
        nearest = np.min([phrases.distances(query, 0) for query in queries], axis=0)
        scores += recipe.whole_phrase_share * (nearest - scores)
    penalties, factors = phrases.penalties(queries[0]), phrases.context_factors(queries[0])
    if best_rows := best_disjoint_rows(hits, (scores + penalties) * factors, recipe.feedback_hits):
        feedback = np.array([phrases.distances(patterns[k], -hits[k].shift) for k in best_rows])
        for distances, row in zip(feedback, best_rows, strict=True):
            # A hit must not gain from its similarity to itself.
            overlaps = [overlap(hits[row], hit) for hit in hits]
            distances[overlaps] = np.maximum(distances[overlaps], scores[overlaps])
        scores += recipe.feedback_share * (feedback.mean(axis=0) - scores)
    scores = recipe.distance_scale * (scores + penalties) * factors
    scored = zip(hits, scores.tolist(), strict=True)
    return sorted(hit._replace(score=score) for hit, score in scored)


class _HitPhrases:
    """This class holds the phrases of the shortlist, each shifted to the query's pitch."""

    def __init__(
        self, patterns: Sequence[Pattern], shifts: Sequence[float], recipe: Recipe
    ) -> None:
        self._patterns, self._shifts, self._recipe = patterns, shifts, recipe
        self._lengths = np.array([pattern.length for pattern in patterns])
        self._batches = PhraseBatches(list(map(Pattern.values, patterns, shifts)))

    def distances(self, query: Pattern, shift: float) -> Floats:
        """This method returns each phrase's distance from the query, by DTW from end to end."""
        distances = self._batches.distances(query.values(shift), self._recipe.prices)
        distances += self._recipe.duration_price * np.abs(np.log(self._lengths / query.length))
        return distances

    def penalties(self, query: Pattern) -> NDArray[np.float64]:
        """This method prices what DTW does not see: less movement, unlike ends and no pause."""
        recipe, patterns = self._recipe, self._patterns
        penalties = np.zeros(len(patterns))
        if recipe.less_movement_price:
            movements = np.array([_movement(pattern) for pattern in patterns])
            penalties += recipe.less_movement_price * np.log(_movement(query) / movements).clip(0)
        if recipe.unlike_ends_price:
            end_features = np.array([_end_features(pattern, recipe) for pattern in patterns])
            differences = np.abs(end_features - _end_features(query, recipe)).mean(axis=1)
            penalties += recipe.unlike_ends_price * differences
        if recipe.no_pause_price:
            waits = np.array([_samples_to_pause(pattern, recipe) for pattern in patterns])
            penalties += recipe.no_pause_price * (1 - np.exp(-waits / _PAUSE_SAMPLES))
        return penalties

    def context_factors(self, query: Pattern) -> NDArray[np.float64]:
        """This method says how unlike the query's context each phrase's is, where 1 is usual.

        The context is the melody before and after. A composition's line comes back whole, so a
        like context speaks for a phrase even if that is sung otherwise.
        """
        recipe = self._recipe
        size, factors = _CONTEXT_SAMPLES // recipe.step, np.ones((2, len(self._patterns)))
        for side, side_factors in enumerate(factors):
            query_context = query.context(side, size)
            contexts = {
                row: context.values(self._shifts[row])
                for row, pattern in enumerate(self._patterns)
                if (context := pattern.context(side, size))
            }
            if query_context and contexts and recipe.context_exponent:
                batches = PhraseBatches(list(contexts.values()))
                distances = batches.distances(query_context.values(0), recipe.prices)
                usual = np.median(distances) + _NEGLIGIBLE_CENTS
                side_factors[list(contexts)] = (distances + _NEGLIGIBLE_CENTS) / usual
        return np.asarray(factors.mean(axis=0) ** recipe.context_exponent)


def _movement(pattern: Pattern) -> float:
    moves = np.abs(np.diff(pattern.track.values[0, pattern.span]))
    return float(np.minimum(moves, _MAX_MOVE_CENTS).sum()) + _MIN_MOVEMENT_CENTS


def _samples_to_pause(pattern: Pattern, recipe: Recipe) -> int:
    last = pattern.span.stop - 1
    voiced_ahead = pattern.track.voiced[last : last + 4 * _PAUSE_SAMPLES // recipe.step]
    return int(np.argmax(np.append(voiced_ahead, 0) == 0)) * recipe.step


def _end_features(pattern: Pattern, recipe: Recipe) -> list[float]:
    """This function says, beyond each end, how far the end note goes on and how much is voiced."""
    track, start, end = pattern.track, pattern.span.start, pattern.span.stop
    reach = round(_BEYOND_END_SAMPLES / recipe.step)
    sides = slice(max(start - reach, 0), start), slice(end, min(end + reach, len(track.voiced)))
    features = []
    for side, edge in zip(sides, (start, end - 1), strict=True):
        nearness = 1 - np.abs(track.values[0, side] - track.values[0, edge]) / _LEAP_CENTS
        continuation = track.voiced[side] @ np.maximum(nearness, 0)
        features += [float(continuation) / reach, float(track.voiced[side].sum()) / reach]
    return features
