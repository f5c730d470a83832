"""Cut a melody into phrases, at the boundaries that all renditions of a passage suggest."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.spatial import KDTree

from melodask.kernels.options import Indices
from melodask.melody.smoothing import RATE_HZ, spans_of, voiced_part
from melodask.melody.svaras import find_held
from melodask.methods.phrases.alignments import SAMPLES_A_SECOND, Alignment, MultirateContour
from melodask.methods.phrases.tuning import Tuning

Numbers = NDArray[np.float64]
_LEAST_VOICED_SAMPLES = RATE_HZ // 2
_SAME_END, _NEAR = 6, 18  # samples
_MOST_CHOICES = 200  # possible boundaries inside one phrase


class Landmarks(NamedTuple):
    """Where in a track silences and held svaras end a phrase, and their seconds."""

    gaps: Indices
    gap_seconds: Numbers
    holds: Indices
    hold_seconds: Numbers

    @classmethod
    def of(cls, melody: MultirateContour) -> Landmarks:
        sung = voiced_part(melody.cents)
        starts, ends = (sung.start + own for own in spans_of(np.isnan(melody.cents[sung])))
        held = find_held(melody.cents)
        return cls(
            (melody.place(starts) + melody.place(ends) + 1) // 2,
            (ends - starts) / RATE_HZ,
            melody.place(held.ends),
            (held.ends - held.starts) / RATE_HZ,
        )


def cut(
    melodies: Sequence[MultirateContour],
    landmarks: Sequence[Landmarks],
    alignments: Sequence[Alignment],
    tuning: Tuning,
) -> Indices:
    """The phrases of the first melody, as (start, end) in its smooth contour."""
    melody, own = melodies[0], landmarks[0]
    spans = np.array([(one.start, one.end) for one in alignments], np.int64).reshape(-1, 2)
    cubes = np.array([one.strength for one in alignments]) ** 3
    trust = cubes / (cubes + tuning.trusted**3)
    mapping = _mapping(melodies, alignments, spans, trust)
    partings = np.maximum(*(_bumps(melody.size, own, trust, 3) for own in spans.T))
    partings /= _cover(melody.size, spans, trust) + tuning.doubt

    def shared(each: Sequence[Numbers]) -> Numbers:
        borrowed: Numbers = mapping @ np.concatenate(each) / mapping.sum(axis=1)
        return (1 - tuning.borrowed) * each[0] + tuning.borrowed * borrowed

    cues = shared(
        [_cues(m.size, marks, tuning) for m, marks in zip(melodies, landmarks, strict=True)]
    )
    cues = np.maximum(
        cues, _bumps(melody.size, own.gaps, tuning.own_breath * _breaths(own, tuning) ** 3, 2)
    )
    cues += tuning.parting * np.maximum(partings - tuning.parting_floor, 0)
    merits = ndimage.gaussian_filter1d(cues + tuning.dip * shared(list(map(_dips, melodies))), 1)
    is_possible = cues + 1.6 * partings >= tuning.least_cue
    pauses = own.gaps[own.gap_seconds >= tuning.pause_seconds]
    for start, end in _whole_repeats(spans, trust, cues, tuning):
        is_possible[start:end] = False
        for edge in (start, end):  # the best place near it
            near = max(edge - _NEAR, 0)
            near += int(merits[near : edge + _NEAR].argmax())
            merits[near], is_possible[near] = merits[near] + tuning.whole, True
    sizes = _sizes(melody) / tuning.usual_seconds
    cuts = _choose(merits, is_possible, pauses, sizes, tuning)
    to_own = mapping[:, : melody.size]
    agreed = to_own @ _bumps(melody.size, cuts[1:-1], 1, 2.5) / to_own.sum(axis=1)
    cuts = _choose(merits + tuning.agreement * (agreed - 0.3), is_possible, pauses, sizes, tuning)
    return _sung_parts(melody, cuts)


def _bumps(size: int, places: Indices, heights: Numbers | float, width: float) -> Numbers:
    spikes = np.bincount(places, np.broadcast_to(heights, len(places)), size + 1)[:size]
    bumps: Numbers = ndimage.gaussian_filter1d(spikes.astype(np.float64), width, mode="constant")
    return bumps * width * math.sqrt(2 * math.pi)


def _breaths(marks: Landmarks, tuning: Tuning) -> Numbers:
    return -np.expm1(-((marks.gap_seconds / tuning.breath_seconds) ** 2))


def _cues(size: int, marks: Landmarks, tuning: Tuning) -> Numbers:
    gaps = tuning.gap * -np.expm1(-marks.gap_seconds / tuning.gap_seconds)
    gaps += tuning.breath * _breaths(marks, tuning)
    holds = tuning.held * -np.expm1(-((marks.hold_seconds / tuning.held_seconds) ** 2))
    return _bumps(size, marks.gaps, gaps, 2) + _bumps(size, marks.holds, holds, 2)


def _dips(melody: MultirateContour) -> Numbers:
    wide, narrow = (ndimage.gaussian_filter1d(np.float64(melody.pitch), w) for w in (12, 2))
    return np.asarray(np.tanh((wide - narrow) / 200))


def _mapping(
    melodies: Sequence[MultirateContour],
    alignments: Sequence[Alignment],
    spans: Indices,
    trust: Numbers,
) -> sparse.csr_array:
    """How much each of our samples is each sample of all the melodies, end to end."""
    size, offsets = melodies[0].size, np.cumsum([0, *(melody.size for melody in melodies)])
    ours = [np.arange(size), *(np.arange(start, end) for start, end in spans)]
    theirs = [np.arange(size), *(offsets[one.melody] + one.theirs for one in alignments)]
    weights = np.concatenate([np.ones(size), trust.repeat(np.diff(spans).ravel())])
    places = (np.concatenate(own, dtype=np.int32) for own in (ours, theirs))
    return sparse.csr_array((weights, tuple(places)), (size, offsets[-1]))


def _cover(size: int, spans: Indices, weights: Numbers) -> Numbers:
    opened, closed = (np.bincount(own, weights, size + 1)[:size] for own in spans.T)
    return np.asarray(ndimage.maximum_filter1d(np.cumsum(opened - closed), 9))


def _whole_repeats(spans: Indices, trust: Numbers, cues: Numbers, tuning: Tuning) -> list[Indices]:
    """Stretches that many of their alignments span exactly, with no clear boundary inside."""
    spans, weights = spans[trust > 0.5], trust[trust > 0.5] ** 2
    if not len(spans):
        return []
    cover, is_taken, found = _cover(len(cues), spans, weights), np.zeros(len(cues), bool), []
    twins = KDTree(spans).query_ball_point(spans, _SAME_END, p=np.inf)
    support = np.array([weights[own].sum() for own in twins])
    for row in np.argsort(-support, kind="stable"):
        start, end = np.median(spans[twins[row]], axis=0).astype(np.int64)
        inside = slice(start + _SAME_END, end - _SAME_END)
        is_agreed = support[row] >= tuning.clear_share * (cover[start:end].max() + tuning.doubt)
        if is_agreed and not is_taken[inside].any() and (cues[inside] < tuning.clear_cue).all():
            is_taken[start:end] = True
            found.append(np.array([start, end]))
    return found


def _sizes(melody: MultirateContour) -> Numbers:
    """The seconds up to each sample, which pass faster where the melody moves."""
    pace = 0.25 + 0.75 * np.minimum(np.abs(np.gradient(melody.pitch)), 100) / 30
    return np.cumsum(np.append(0, pace * melody.tracks[0].voiced / SAMPLES_A_SECOND))


def _choose(
    merits: Numbers, is_possible: NDArray[np.bool_], pauses: Indices, sizes: Numbers, tuning: Tuning
) -> Indices:
    """The boundaries with the most merit, less a price for each and for phrases of unusual size."""
    is_peak = (merits[1:-1] > merits[:-2]) & (merits[1:-1] >= merits[2:])
    forced = np.union1d(pauses, [0, len(merits)])
    places = np.union1d(1 + np.flatnonzero(is_peak & is_possible[1:-1]), forced)
    gains, is_forced = np.append(merits, 0)[places] - tuning.cut_price, np.isin(places, forced)
    totals, origins, first = np.zeros(len(places)), np.zeros(len(places), np.int64), 0
    sizes = sizes[places]
    for at in range(1, len(places)):
        first = max(first, at - _MOST_CHOICES)
        choices = totals[first:at] - _oddness(sizes[at] - sizes[first:at], tuning)
        origins[at] = first + choices.argmax()
        totals[at] = choices.max() + gains[at]
        first = at if is_forced[at] else first
    chosen = [len(places) - 1]
    while chosen[-1]:
        chosen.append(origins[chosen[-1]])
    return places[chosen[::-1]]


def _oddness(sizes: Numbers, tuning: Tuning) -> Numbers:
    """Past twice the usual size it grows in step, or one endless phrase would be the cheapest."""
    odd = np.log(np.clip(sizes, 1e-3, 2)) ** 2 + np.log(2) * np.maximum(sizes - 2, 0)
    return np.asarray(tuning.size_price * np.where(sizes < 1, tuning.shortness * odd, odd))


def _sung_parts(melody: MultirateContour, cuts: Indices) -> Indices:
    edges, voiced = melody.tracks[0].edges, np.flatnonzero(~np.isnan(melody.cents))
    firsts, afters = np.searchsorted(voiced, [edges[0, cuts[:-1]], edges[1, cuts[1:] - 1]])
    is_long = afters - firsts >= _LEAST_VOICED_SAMPLES
    return np.column_stack([voiced[firsts[is_long]], voiced[afters[is_long] - 1] + 1])
