"""This module cuts a melody into phrases, where all the renditions of a passage suggest it."""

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
from melodask.methods.phrases.alignments import SAMPLES_PER_SECOND, Alignment, MultirateContour
from melodask.methods.phrases.tuning import Tuning

Numbers = NDArray[np.float64]
_MIN_VOICED_SAMPLES = RATE_HZ // 2
_SAME_END_SAMPLES, _NEAR_SAMPLES = 6, 18
_MAX_CHOICES = 200  # possible boundaries inside one phrase


class Landmarks(NamedTuple):
    """The landmarks of a melody are its silences and held svaras, which may end a phrase.

    `gaps` holds the middle of each silence and `holds` the end of each held svara, in the track.
    """

    gaps: Indices
    gap_seconds: Numbers
    holds: Indices
    hold_seconds: Numbers

    @classmethod
    def of(cls, melody: MultirateContour) -> Landmarks:
        """This method finds the landmarks of a melody."""
        sung = voiced_part(melody.cents)
        starts, ends = (sung.start + edges for edges in spans_of(np.isnan(melody.cents[sung])))
        held = find_held(melody.cents)
        return cls(
            (melody.track_samples(starts) + melody.track_samples(ends) + 1) // 2,
            (ends - starts) / RATE_HZ,
            melody.track_samples(held.ends),
            (held.ends - held.starts) / RATE_HZ,
        )


def find_spans(
    melodies: Sequence[MultirateContour],
    landmarks: Sequence[Landmarks],
    alignments: Sequence[Alignment],
    tuning: Tuning,
) -> Indices:
    """This function returns the first melody's phrases, as (start, end) in its smooth contour."""
    melody, gaps = melodies[0], landmarks[0].gaps
    edges = [(alignment.start, alignment.end) for alignment in alignments]
    spans = np.array(edges, np.int64).reshape(-1, 2)
    cubes = np.array([alignment.strength for alignment in alignments]) ** 3
    trust = cubes / (cubes + tuning.half_trust_strength**3)
    mapping = _alignment_matrix(melodies, alignments, spans, trust)
    endings = np.maximum(*(_gaussian_peaks(melody.size, column, trust, 3) for column in spans.T))
    endings /= _coverage(melody.size, spans, trust) + tuning.ending_prior

    def pool(by_melody: Sequence[Numbers]) -> Numbers:
        """This function blends the first melody's values with those aligned to them."""
        pooled: Numbers = mapping @ np.concatenate(by_melody) / mapping.sum(axis=1)
        return (1 - tuning.pooled_share) * by_melody[0] + tuning.pooled_share * pooled

    cues = pool([_cues(*pair, tuning) for pair in zip(melodies, landmarks, strict=True)])
    breath_cues = tuning.unshared_breath_cue * _breath_weights(landmarks[0], tuning) ** 3
    cues = np.maximum(cues, _gaussian_peaks(melody.size, gaps, breath_cues, 2))
    cues += tuning.ending_cue * np.maximum(endings - tuning.ending_floor, 0)
    dips = pool(list(map(_dips, melodies)))
    scores = ndimage.gaussian_filter1d(cues + tuning.dip_cue * dips, 1)
    is_possible = cues + 1.6 * endings >= tuning.min_cue
    pauses = gaps[landmarks[0].gap_seconds >= tuning.pause_seconds]
    for start, end in _whole_repeats(spans, trust, cues, tuning):
        is_possible[start:end] = False
        for edge in (start, end):  # each end moves to the best sample near it
            near = max(edge - _NEAR_SAMPLES, 0)
            near += int(scores[near : edge + _NEAR_SAMPLES].argmax())
            scores[near], is_possible[near] = scores[near] + tuning.repeat_end_cue, True
    sizes = _cumulative_sizes(melody) / tuning.usual_seconds
    cuts = _choose_cuts(scores, is_possible, pauses, sizes, tuning)
    # The second choice favours the samples at which the melody's other renditions were cut.
    self_mapping = mapping[:, : melody.size]
    cut_peaks = _gaussian_peaks(melody.size, cuts[1:-1], 1, 2.5)
    agreement = self_mapping @ cut_peaks / self_mapping.sum(axis=1)
    scores = scores + tuning.agreement_cue * (agreement - 0.3)
    cuts = _choose_cuts(scores, is_possible, pauses, sizes, tuning)
    return _voiced_spans(melody, cuts)


def _gaussian_peaks(size: int, places: Indices, heights: Numbers | float, width: float) -> Numbers:
    """This function returns a curve with a Gaussian peak of the given height at each place."""
    spikes = np.bincount(places, np.broadcast_to(heights, len(places)), size + 1)[:size]
    peaks: Numbers = ndimage.gaussian_filter1d(spikes.astype(np.float64), width, mode="constant")
    return peaks * width * math.sqrt(2 * math.pi)


def _breath_weights(landmarks: Landmarks, tuning: Tuning) -> Numbers:
    """This function says how surely each silence is a breath, from 0 to 1."""
    return -np.expm1(-((landmarks.gap_seconds / tuning.breath_seconds) ** 2))


def _cues(melody: MultirateContour, landmarks: Landmarks, tuning: Tuning) -> Numbers:
    """This function returns the cue for a boundary that the landmarks give at each sample."""
    gaps = tuning.gap_cue * -np.expm1(-landmarks.gap_seconds / tuning.gap_seconds)
    gaps += tuning.breath_cue * _breath_weights(landmarks, tuning)
    holds = tuning.held_cue * -np.expm1(-((landmarks.hold_seconds / tuning.held_seconds) ** 2))
    gap_peaks = _gaussian_peaks(melody.size, landmarks.gaps, gaps, 2)
    return gap_peaks + _gaussian_peaks(melody.size, landmarks.holds, holds, 2)


def _dips(melody: MultirateContour) -> Numbers:
    """This function says how far each sample lies below the melody around it, from -1 to 1."""
    wide, narrow = (ndimage.gaussian_filter1d(np.float64(melody.pitch), width) for width in (12, 2))
    return np.asarray(np.tanh((wide - narrow) / 200))


def _alignment_matrix(
    melodies: Sequence[MultirateContour],
    alignments: Sequence[Alignment],
    spans: Indices,
    trust: Numbers,
) -> sparse.csr_array:
    """This function returns the weight with which each sample is aligned with each other one.

    The rows are the samples of the first melody, and the columns those of all, end to end.
    """
    size, offsets = melodies[0].size, np.cumsum([0, *(melody.size for melody in melodies)])
    paths = (offsets[alignment.melody] + alignment.path for alignment in alignments)
    rows = [np.arange(size), *(np.arange(start, end) for start, end in spans)]
    columns = [np.arange(size), *paths]
    weights = np.concatenate([np.ones(size), trust.repeat(np.diff(spans).ravel())])
    places = (np.concatenate(parts, dtype=np.int32) for parts in (rows, columns))
    return sparse.csr_array((weights, tuple(places)), (size, offsets[-1]))


def _coverage(size: int, spans: Indices, weights: Numbers) -> Numbers:
    """This function returns the total weight of the spans that lie on or near each sample."""
    opened, closed = (np.bincount(column, weights, size + 1)[:size] for column in spans.T)
    return np.asarray(ndimage.maximum_filter1d(np.cumsum(opened - closed), 9))


def _whole_repeats(spans: Indices, trust: Numbers, cues: Numbers, tuning: Tuning) -> list[Indices]:
    """This function finds the stretches that many alignments span exactly, with no clear cut."""
    spans, weights = spans[trust > 0.5], trust[trust > 0.5] ** 2
    if not len(spans):
        return []
    coverage = _coverage(len(cues), spans, weights)
    is_taken, repeats = np.zeros(len(cues), bool), []
    same_spans = KDTree(spans).query_ball_point(spans, _SAME_END_SAMPLES, p=np.inf)
    support = np.array([weights[rows].sum() for rows in same_spans])
    for row in np.argsort(-support, kind="stable"):
        start, end = np.median(spans[same_spans[row]], axis=0).astype(np.int64)
        inside = slice(start + _SAME_END_SAMPLES, end - _SAME_END_SAMPLES)
        total = coverage[start:end].max() + tuning.ending_prior
        is_agreed = support[row] >= tuning.repeat_min_share * total
        is_unbroken = (cues[inside] < tuning.repeat_max_cue).all()
        if is_agreed and is_unbroken and not is_taken[inside].any():
            is_taken[start:end] = True
            repeats.append(np.array([start, end]))
    return repeats


def _cumulative_sizes(melody: MultirateContour) -> Numbers:
    """This function returns the seconds up to each sample, counted faster where the pitch moves."""
    pace = 0.25 + 0.75 * np.minimum(np.abs(np.gradient(melody.pitch)), 100) / 30
    return np.cumsum(np.append(0, pace * melody.tracks[0].voiced / SAMPLES_PER_SECOND))


def _choose_cuts(
    scores: Numbers, is_possible: NDArray[np.bool_], pauses: Indices, sizes: Numbers, tuning: Tuning
) -> Indices:
    """This function chooses the boundaries with the best total score, by dynamic programming.

    Each boundary has a price, and so has a phrase of unusual size.
    """
    is_peak = (scores[1:-1] > scores[:-2]) & (scores[1:-1] >= scores[2:])
    forced = np.union1d(pauses, [0, len(scores)])
    places = np.union1d(1 + np.flatnonzero(is_peak & is_possible[1:-1]), forced)
    gains, is_forced = np.append(scores, 0)[places] - tuning.cut_price, np.isin(places, forced)
    totals, origins, first = np.zeros(len(places)), np.zeros(len(places), np.int64), 0
    sizes = sizes[places]
    for at in range(1, len(places)):
        first = max(first, at - _MAX_CHOICES)
        choices = totals[first:at] - _size_penalties(sizes[at] - sizes[first:at], tuning)
        origins[at] = first + choices.argmax()
        totals[at] = choices.max() + gains[at]
        first = at if is_forced[at] else first
    chosen = [len(places) - 1]
    while chosen[-1]:
        chosen.append(origins[chosen[-1]])
    return places[chosen[::-1]]


def _size_penalties(sizes: Numbers, tuning: Tuning) -> Numbers:
    """This function prices phrases by their sizes, where 1 is the usual size.

    Past 2 the price grows linearly, or one endless phrase would be the cheapest.
    """
    penalties = np.log(np.clip(sizes, 1e-3, 2)) ** 2 + np.log(2) * np.maximum(sizes - 2, 0)
    penalties = np.where(sizes < 1, tuning.too_short_factor * penalties, penalties)
    return np.asarray(tuning.size_price * penalties)


def _voiced_spans(melody: MultirateContour, cuts: Indices) -> Indices:
    """This function returns the spans between cuts that are voiced enough, less silent ends."""
    edges, voiced = melody.tracks[0].edges, np.flatnonzero(~np.isnan(melody.cents))
    firsts, afters = np.searchsorted(voiced, [edges[0, cuts[:-1]], edges[1, cuts[1:] - 1]])
    is_long = afters - firsts >= _MIN_VOICED_SAMPLES
    return np.column_stack([voiced[firsts[is_long]], voiced[afters[is_long] - 1] + 1])
