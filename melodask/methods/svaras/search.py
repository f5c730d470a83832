"""This module finds and ranks the renditions of typed svaras."""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from melodask.kernels.options import Floats
from melodask.methods.matching.hits import Hit
from melodask.methods.svaras.features import FRAME_SAMPLES
from melodask.methods.svaras.renditions import Renditions, describe_renditions
from melodask.methods.svaras.shortlist import Searches, WantedSvara, shortlist
from melodask.methods.svaras.weights import RANKER_FILE

__all__ = ["Searches", "WantedSvara", "find_notation"]

LEAST_PLACES, _PLACES_FOR_A_HIT = 200, 2
_CELLS_AT_ONCE = 4000  # places times typed svaras, which bounds the memory
_MOST_SHARED, _MOST_MISPLACED = 0.2, 0.4  # of a hit's frames
_RHYTHM_PRICE = 6


@functools.cache
def built_in_ranker() -> Floats:
    """This function returns the weights of the cues: Carnatic ones, then Hindustani ones."""
    with np.load(RANKER_FILE) as stored:
        weights: Floats = stored["weights"]
    return weights


def find_notation(searches: Searches, count: int, ranker: Floats | None = None) -> list[Hit]:
    """This function returns the best hits in all the recordings, which do not overlap.

    Each recording has its own reading of the same typed svaras. Only the best places are ranked, so
    make one call for all recordings. A distance is 0 for a sure hit, and 0.7 for a middling one
    among the phrases that musicians marked with those svaras.
    """
    places = shortlist(searches, max(LEAST_PLACES, _PLACES_FOR_A_HIT * count))
    if not places:
        return []
    wanted, weights = (
        searches[places[0].recording][0],
        built_in_ranker() if ranker is None else ranker,
    )
    rows, step = [], max(_CELLS_AT_ONCE // len(wanted), 1)
    for first in range(0, len(places), step):
        renditions = describe_renditions(places[first : first + step], wanted)
        distances = _distances(renditions, wanted, weights)
        rows.append((distances, first + renditions.places, renditions.starts, renditions.ends))
    distances, numbers, starts, ends = map(np.concatenate, zip(*rows, strict=True))
    order = np.argsort(distances, kind="stable")[: np.isfinite(distances).sum()]
    columns = (column[order].tolist() for column in (distances, numbers, starts, ends))
    hits: list[Hit] = []
    taken: dict[str, bytearray] = defaultdict(bytearray)
    for distance, number, start, end in zip(*columns, strict=True):
        recording = places[number].recording
        frames, transcription = taken[recording], searches[recording][1]
        frames += bytes(len(transcription.pitch) - len(frames))
        if frames.count(1, start, end) > _MOST_SHARED * (end - start):
            continue
        # Phrases often follow one another at once, so a small overlap only shortens the worse.
        start, end = frames.index(0, start), frames.rindex(0, start, end) + 1
        if 1 not in frames[start:end]:
            frames[start:end] = b"\1" * (end - start)
            last_sample = min(end * FRAME_SAMPLES, int(transcription.notes.ends[-1]))
            hits.append(Hit(distance, recording, start * FRAME_SAMPLES, last_sample))
        if len(hits) == count:
            break
    return hits


def _distances(renditions: Renditions, wanted: Sequence[WantedSvara], weights: Floats) -> Floats:
    by_tradition = renditions.cues @ weights[:, :-1].T + weights[:, -1]
    log_odds = np.where(renditions.is_hindustani, by_tradition[:, 1], by_tradition[:, 0])
    if len({svara.beats for svara in wanted}) > 1:
        log_odds -= _RHYTHM_PRICE * renditions.rhythm_gaps
    return np.where(renditions.misplaced > _MOST_MISPLACED, np.inf, np.logaddexp(0, -log_odds))
