"""This module lists the places where a melody may be cut, with all the evidence for each.

The renditions of a line pool their cues, so a breath in one speaks for a cut in the others.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse

from melodask.kernels.options import Indices
from melodask.melody.transcription import Transcription
from melodask.methods.phrases import cues
from melodask.methods.phrases.alignments import (
    SAMPLES_PER_SECOND,
    Alignments,
    MultirateContour,
    joined_ranges,
)
from melodask.methods.phrases.cues import Cues, Gaps, Numbers, peaks

_PAUSE_SECONDS = 1  # No phrase has a longer pause.
_LEAST_GAP_SECONDS = 0.05  # A shorter gap is not a place by itself.
_CLOSEST_SAMPLES = 4  # between two places that are not gaps
# For repeats and weak repeats: the strength that counts by half, and how many are assumed to go on.
_TRUSTS = (2, 0.5), (0.8, 1)
_LEEWAY_SAMPLES, _BREATH_LEEWAY_SAMPLES = 5, 15  # between a repeat's end and a place
_BREATH_SAMPLES = 25  # of the smooth contour
_MANY_RENDITIONS = 12
_LEAST_BREAK = 0.15  # A fainter gap comes only from chance alignments.


class Boundaries(NamedTuple):
    """This table has a row for each place where a phrase may start or end, in order of time."""

    samples: Indices  # of the track
    starts: Indices  # where a phrase starts there, in the smooth contour: at its first pitch
    ends: Indices  # where a phrase ends there
    is_pause: NDArray[np.bool_]  # if so, it must be a cut
    cues: Cues
    sizes: Numbers  # the seconds so far, counted faster where the pitch moves
    svaras: Numbers  # the expected number so far
    tempo: Numbers  # in svaras a second
    breaks: Numbers  # the sum of the pooled gaps so far
    repeats: sparse.csr_array  # by end and start: the share of alignments that span just that
    renditions: sparse.csr_array  # the weight with which the track's samples are aligned


def find_boundaries(
    melodies: Sequence[MultirateContour],
    alignments: Alignments,
    transcription: Transcription,
    usual_seconds: float = 0,
) -> Boundaries:
    """This function describes the first melody, which has some pitch. The others are companions.

    Where phrases are usually long, the places are further apart.
    """
    melody, gaps = melodies[0], Gaps.of(melodies[0])
    spans, strengths = np.column_stack([alignments.start, alignments.end]), alignments.strength
    repeats, weak_repeats = (_Repeats.of(melody.size, spans, strengths, *x) for x in _TRUSTS)
    mapping = _alignment_matrix(melodies, alignments, repeats.trust)
    renditions, onsets = mapping[:, : melody.size], cues.svara_onsets(melody, transcription)
    samples = _places(melody, gaps, onsets, max(round(usual_seconds), _CLOSEST_SAMPLES))
    rows, (starts, ends) = samples.clip(max=melody.size - 1), _pitched_edges(melody, samples)

    evidence = _pooled_contour_cues(melodies, mapping[rows], rows)
    own_cues = cues.svara_cues(melody, transcription) | {
        "start of a repeat": repeats.stopping_shares(0),
        "end of a repeat": repeats.stopping_shares(1),
        "end of a weak repeat": 2 * weak_repeats.stopping_shares(1),
    }
    for name, curve in own_cues.items():
        evidence[name] = (curve + renditions @ curve / renditions.sum(axis=1))[rows]
    evidence["often repeated"] = np.log(repeats.coverage[rows].clip(max=_MANY_RENDITIONS)) / 2
    breaths = (evidence["gap rarer than 1.2 s"] + evidence["gap rarer than 2.5 s"]) / 4
    evidence["on the pulse"] = cues.pulse_cue(starts, breaths)

    pace = 0.25 + 0.75 * np.minimum(np.abs(np.gradient(melody.pitch)), 100) / 30
    return Boundaries(
        samples,
        starts,
        ends,
        np.isin(samples, [0, *gaps.places[gaps.seconds >= _PAUSE_SECONDS], melody.size]),
        evidence,
        np.append(0, np.cumsum(pace * melody.tracks[0].voiced / SAMPLES_PER_SECOND))[samples],
        np.append(0, np.cumsum(onsets))[samples],
        cues.tempo_of(melody, onsets)[rows],
        np.cumsum(evidence["gap of 0.1 s"] * (evidence["gap of 0.1 s"] > _LEAST_BREAK)),
        repeats.spanning_shares(samples, starts - ends >= _BREATH_SAMPLES),
        renditions,
    )


class _Repeats(NamedTuple):
    """These are the stretches of the first melody's track that are aligned with others."""

    spans: Indices
    trust: Numbers  # in each, from 0 to 1
    coverage: Numbers  # the trust of those on or near each sample, plus a prior

    @classmethod
    def of(
        cls, size: int, spans: Indices, strengths: Numbers, half_strength: float, prior: float
    ) -> _Repeats:
        trust = strengths**3 / (strengths**3 + half_strength**3)
        opened, closed = (np.bincount(column, trust, size + 1)[:size] for column in spans.T)
        return cls(spans, trust, ndimage.maximum_filter1d(np.cumsum(opened - closed), 9) + prior)

    def stopping_shares(self, side: int) -> Numbers:
        """This method returns the share at each sample that start (0) or end (1) there."""
        stopping = peaks(len(self.coverage), self.spans[:, side], self.trust, 3)
        return np.minimum(stopping / self.coverage, 1)

    def spanning_shares(self, samples: Indices, is_breath: NDArray[np.bool_]) -> sparse.csr_array:
        """This method credits each repeat to the pairs of places that are near its two ends.

        By chance an alignment often runs on a little beyond a breath.
        """
        ends = self.spans[..., None]
        near = (samples.searchsorted(ends) + np.arange(-5, 5)).clip(0, len(samples) - 1)
        leeway = np.where(is_breath[near], _BREATH_LEEWAY_SAMPLES, _LEEWAY_SAMPLES)
        nearness = np.exp(-(((samples[near] - ends) / leeway) ** 2) / 2)
        nearness[..., 1:] *= np.diff(near) > 0
        shares = self.trust**2 / self.coverage[self.spans.sum(axis=1) // 2]
        parts = shares[:, None, None] * nearness[:, 0, :, None] * nearness[:, 1, None, :]
        rows, firsts, lasts = np.nonzero(parts > 1e-3)
        places = near[rows, 1, lasts], near[rows, 0, firsts]
        return sparse.csr_array((parts[rows, firsts, lasts], places), (len(samples),) * 2)


def _pooled_contour_cues(
    melodies: Sequence[MultirateContour], mapping: sparse.csr_array, rows: Indices
) -> Cues:
    """This function adds, to the cues at these rows of the track, their means over renditions."""
    own, sums, first = cues.contour_cues(melodies[0]), defaultdict[str, Numbers | int](int), 0
    for melody in melodies:
        part, first = mapping[:, first : first + melody.size], first + melody.size
        if part.nnz:
            for name, curve in (
                own if melody is melodies[0] else cues.contour_cues(melody)
            ).items():
                sums[name] += part @ curve
    pooled = {name: own[name][rows] + sums[name] / mapping.sum(axis=1) for name in own}
    for name in ("gap of 0.2 s", "gap rarer than 2.5 s"):
        pooled[f"{name} in any rendition"] = np.tanh(2 * (sums[name] - own[name][rows]))
    return pooled


def _places(melody: MultirateContour, gaps: Gaps, onsets: Numbers, spacing: int) -> Indices:
    """This function returns the samples of the gaps and of likely svara onsets, well spread."""
    size = melody.size
    fixed = np.union1d(gaps.places[gaps.seconds >= _LEAST_GAP_SECONDS], [0, size])
    is_free = ndimage.minimum_filter1d(melody.tracks[0].voiced, 2) > 0
    for sample in fixed.tolist():
        is_free[max(sample - spacing + 1, 0) : sample + spacing] = False
    heights, places = ndimage.gaussian_filter1d(onsets, 0.7), fixed.tolist()
    for sample in np.argsort(-heights, kind="stable").tolist():
        if is_free[sample]:
            places.append(sample)
            is_free[max(sample - spacing + 1, 0) : sample + spacing] = False
    return np.sort(places)


def _pitched_edges(melody: MultirateContour, samples: Indices) -> tuple[Indices, Indices]:
    """This function returns the first pitch after each sample, and the end of the last before."""
    edges, voiced = melody.tracks[0].edges, np.flatnonzero(~np.isnan(melody.cents))
    following = voiced.searchsorted(np.append(edges[0], edges[1, -1])[samples])
    return np.append(voiced, voiced[-1] + 1)[following], np.append(voiced[0], voiced + 1)[following]


def _alignment_matrix(
    melodies: Sequence[MultirateContour],
    alignments: Alignments,
    trust: Numbers,
) -> sparse.csr_array:
    """This function returns the weight with which each sample is aligned with each other one.

    The rows are the samples of the first melody, and the columns those of all, end to end.
    """
    size, offsets = melodies[0].size, np.cumsum([0, *(melody.size for melody in melodies)])
    lengths = alignments.lengths
    rows = [np.arange(size), joined_ranges(alignments.start, lengths)]
    columns = [np.arange(size), offsets[alignments.melody].repeat(lengths) + alignments.paths]
    weights = np.concatenate([np.ones(size), trust.repeat(lengths)])
    places = (np.concatenate(parts, dtype=np.int32) for parts in (rows, columns))
    return sparse.csr_array((weights, tuple(places)), (size, offsets[-1]))
