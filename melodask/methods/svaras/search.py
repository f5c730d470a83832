"""This module finds and ranks the renditions of typed svaras."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.methods.matching.hits import Hit
from melodask.methods.svaras.features import FRAME_SAMPLES
from melodask.methods.svaras.renditions import describe_renditions
from melodask.methods.svaras.shortlist import Place, Searches, WantedSvara, shortlist
from melodask.methods.svaras.support import support_bonuses
from melodask.methods.svaras.weights import RANKER_FILE

__all__ = ["Searches", "WantedSvara", "find_notation"]

LEAST_PLACES, _PLACES_FOR_A_HIT = 200, 2
_CELLS_AT_ONCE = 4000  # places times typed svaras, which bounds the memory
_MOST_SHARED, _MOST_MISPLACED = 0.2, 0.4  # of a hit's frames
_RHYTHM_PRICE = 6
_SUPPORTED, _VOTERS = 600, 25
_SCORE_SPREAD, _MIDDLING_SCORE = 5, 12


class _Ranking(NamedTuple):
    """A ranking has renditions, in frames of their recordings, with the best first."""

    scores: Floats
    recordings: Indices  # of the searches
    starts: Indices
    ends: Indices

    def in_order(self) -> _Ranking:
        order = np.argsort(-self.scores, kind="stable")[: np.isfinite(self.scores).sum()]
        return _Ranking._make(column[order] for column in self)

    def first(self, count: int) -> _Ranking:
        return _Ranking._make(column[:count] for column in self)


@functools.cache
def built_in_ranker() -> Floats:
    """This function returns the weights of the cues: Carnatic ones, then Hindustani ones."""
    with np.load(RANKER_FILE) as stored:
        weights: Floats = stored["weights"]
    return weights


def find_notation(searches: Searches, count: int, ranker: Floats | None = None) -> list[Hit]:
    """This function returns the best hits in all the recordings, which do not overlap.

    Each recording has its own reading of the same typed svaras. Only the best places are ranked, so
    make one call for all recordings. A distance is near 0 for a sure hit, and over 2 for a guess.
    """
    places = shortlist(searches, max(LEAST_PLACES, _PLACES_FOR_A_HIT * count))
    if not places:
        return []
    ranking = _rank(places, searches, built_in_ranker() if ranker is None else ranker)
    ranking, names, hits = _with_support(ranking, searches), list(searches), []
    for row, start, end in _disjoint(ranking):
        name, shortfall = names[ranking.recordings[row]], _MIDDLING_SCORE - ranking.scores[row]
        if sung := searches[name][1].notes.sung_part(start * FRAME_SAMPLES, end * FRAME_SAMPLES):
            hits.append(Hit(float(np.logaddexp(0, shortfall / _SCORE_SPREAD)), name, *sung))
        if len(hits) == count:
            break
    return hits


def _rank(places: Sequence[Place], searches: Searches, weights: Floats) -> _Ranking:
    """This function scores each rendition by its cues, and by the lengths and octaves typed."""
    wanted, parts = searches[places[0].recording][0], []
    numbers = {name: number for number, name in enumerate(searches)}
    step = max(_CELLS_AT_ONCE // len(wanted), 1)
    for batch in (places[first : first + step] for first in range(0, len(places), step)):
        found = describe_renditions(batch, wanted)
        carnatic, hindustani = (found.cues @ weights[:, :-1].T + weights[:, -1]).T
        scores = np.where(found.is_hindustani, hindustani, carnatic)
        if len({svara.beats for svara in wanted}) > 1:
            scores -= _RHYTHM_PRICE * found.rhythm_gaps
        scores[found.misplaced > _MOST_MISPLACED] = -np.inf
        recordings = np.array([numbers[place.recording] for place in batch])[found.places]
        parts.append((scores, recordings, found.starts, found.ends))
    return _Ranking._make(map(np.concatenate, zip(*parts, strict=True))).in_order()


def _with_support(ranking: _Ranking, searches: Searches) -> _Ranking:
    """This function lets the best hits vote for the renditions that they do not overlap."""
    best, pitches = ranking.first(_SUPPORTED), [heard.pitch for _, heard in searches.values()]
    voters = np.array([row for row, _, _ in itertools.islice(_disjoint(best), _VOTERS)], np.int64)
    if not len(voters):
        return ranking
    recordings, starts, ends = (column[:, None] for column in best[1:])
    shared = np.minimum(ends, ends[voters, 0]) - np.maximum(starts, starts[voters, 0])
    may_vote = (recordings != recordings[voters, 0]) | (shared <= _MOST_SHARED * (ends - starts))
    stretches = [pitches[number][start:end] for number, start, end in zip(*best[1:], strict=True)]
    scores = ranking.scores.copy()
    scores[:_SUPPORTED] += support_bonuses(stretches, best.scores, voters, may_vote)
    return ranking._replace(scores=scores).in_order()


def _disjoint(ranking: _Ranking) -> Iterator[tuple[int, int, int]]:
    """This function yields the row, start and end of the best renditions that do not overlap.

    Phrases often follow one another at once, so a small overlap only shortens the worse one.
    """
    taken: dict[int, bytearray] = defaultdict(bytearray)
    for row, (number, start, end) in enumerate(np.column_stack(ranking[1:]).tolist()):
        frames = taken[number]
        frames += bytes(max(end - len(frames), 0))
        if frames.count(1, start, end) <= _MOST_SHARED * (end - start):
            start, end = frames.index(0, start), frames.rindex(0, start, end) + 1
            if 1 not in frames[start:end]:
                frames[start:end] = b"\1" * (end - start)
                yield row, start, end
