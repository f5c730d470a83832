"""This module is the third pass of the default search by example, for hits in other recordings.

Another singer's tempo and ornaments differ, so the nearest contour is often another phrase.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.melody.smoothing import RATE_HZ
from melodask.methods.across.cues import Numbers, describe_hits, usual_distance
from melodask.methods.matching.hits import Example, Hit, best_disjoint
from melodask.methods.matching.scanning import scan_each_speed
from melodask.methods.matching.search import Search
from melodask.methods.recipes import CueWeights

_MOST_HITS, _NEIGHBOURS, _LEAST_NEIGHBOURS = 150, 40, 10
_LONGEST_SAMPLES = 8 * RATE_HZ  # A longer example has too many svaras for a shape.
_HALF_OCTAVE_CENTS = 600
_SPREAD = 0.1  # the change in the logarithm of a distance, for each unit of a score
_HALF_TRUST, _STEEPNESS = 0.4, 6  # as a share of the usual distance


class Described(NamedTuple):
    """These are the hits of one example: those that are ranked again, and the rest."""

    hits: list[Hit]
    cues: Numbers  # by hit and cue
    usual: float  # the distance of a likeness by chance, in the example's own recording
    rest: list[Hit]

    def ranked(self, weights: CueWeights) -> list[Hit]:
        """This method returns all the hits, and gives those with cues a new distance.

        Their level stays, so they can still be compared with the rest. A hit that is as near as a
        repeat in the example's own recording keeps its distance, so a copy stays first.
        """
        distances, scores = np.array([hit.distance for hit in self.hits]), self.cues @ weights
        logs = np.log(distances + 1)
        changes = _SPREAD * (scores - scores.mean()) - (logs - logs.mean())
        trust = 1 - 1 / (1 + (distances / self.usual / _HALF_TRUST) ** _STEEPNESS)
        pairs = zip(self.hits, (distances * np.exp(trust * changes)).tolist(), strict=True)
        return [*(hit._replace(distance=distance) for hit, distance in pairs), *self.rest]


def rank_across(search: Search, example: Example, hits: Sequence[Hit]) -> Sequence[Hit]:
    """This function ranks the best hits in other recordings again, where the recipes say how."""
    weights = search.options.recipes.across
    if weights and (described := describe_across(search, example, hits)):
        return described.ranked(weights)
    return hits


def describe_across(search: Search, example: Example, hits: Sequence[Hit]) -> Described | None:
    """This function returns None unless the example has a recording that can tell more of it."""
    own = example.recording
    others = [hit for hit in hits if hit.recording != own and hit.shift == 0]
    if own is None or not others or example.end - example.start > _LONGEST_SAMPLES:
        return None
    options = dataclasses.replace(search.options, top=_NEIGHBOURS)
    at_home = dataclasses.replace(search, recordings=[own], options=options)
    own_hits = scan_each_speed(at_home, example, [0], octaves=False)
    neighbours = best_disjoint(own_hits, search.cache.contour, search.taken, _NEIGHBOURS)
    if len(neighbours) < _LEAST_NEIGHBOURS:
        return None
    in_register = (hit for hit in sorted(others) if _is_in_register(hit, example, search))
    if not (best := list(itertools.islice(in_register, _MOST_HITS))):
        return None
    itself = Hit(0, own, example.start, example.end)
    cues = describe_hits(itself, neighbours, best, search.cache, search.options.recipes.network)
    # Or a place that has lost would come back, with slightly other ends.
    lesser, best_in = set(others), defaultdict(list)
    for hit in best:
        best_in[hit.recording].append((hit.start, hit.end))
    rest = [
        hit
        for hit in hits
        if hit not in lesser
        or not any(start < hit.end and hit.start < end for start, end in best_in[hit.recording])
    ]
    return Described(best, cues, usual_distance(neighbours), rest)


def _is_in_register(hit: Hit, example: Example, search: Search) -> bool:
    """The svaras' chances have no octave, so they would favour the phrase in an unwanted one."""
    cents = search.cache.contour(hit.recording)[hit.start : hit.end]
    return bool(abs(np.nanmean(cents) - np.nanmean(example.phrase)) < _HALF_OCTAVE_CENTS)
