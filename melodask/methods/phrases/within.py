"""This module finds one recording's phrases, and groups those that are alike into families."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melodask.kernels.options import Floats, Indices
from melodask.methods.phrases.alignments import Alignment, MultirateContour
from melodask.methods.phrases.cutting import Landmarks, find_spans
from melodask.methods.phrases.network import Links, communities
from melodask.methods.phrases.recurrences import Recurrences, find_recurrences, match_to_phrases
from melodask.methods.phrases.shapes import Shapes, Targets, shapes_of
from melodask.methods.phrases.tuning import Tuning

_MIN_RANGE_CENTS = 100  # less is one held note
_MAX_LINKS = 400  # of one phrase: bounds the memory for a loop that plays for hours


class RecordingPhrases(NamedTuple):
    """This class holds the phrases of one recording, each with its shape and family."""

    spans: Indices  # (phrase, 2), in the smooth contour
    shapes: Shapes
    family: Indices
    tie: Floats  # to the rest of its family, from 0 to 1
    recurrences: Recurrences  # in the companions


def find_phrases(
    melodies: Sequence[MultirateContour],
    landmarks: Sequence[Landmarks],
    alignments: Sequence[Alignment],
    tuning: Tuning,
    *,
    octaves: bool,
) -> RecordingPhrases:
    """This function returns the phrases of the first melody. The others are its companions."""
    cents, spans = melodies[0].cents, np.zeros((0, 2), np.int64)
    if melodies[0].size > 2:
        spans = find_spans(melodies, landmarks, alignments, tuning)
    ranges = [np.ptp(np.nanquantile(cents[start:end], [0.03, 0.97])) for start, end in spans]
    spans = spans[np.array(ranges) >= _MIN_RANGE_CENTS]
    shapes = shapes_of(cents, spans, tuning, octaves=octaves)
    recurrences = find_recurrences(spans, melodies, alignments)
    repeats = recurrences.where(np.flatnonzero(recurrences.melody == 0))
    phrases, aligned_phrases, weights = match_to_phrases(repeats, spans)
    targets, links = Targets(shapes, tuning, octaves=octaves), []
    for row in range(len(spans)):
        ratios, support = targets.ratios(shapes, row), np.zeros(len(spans), np.float32)
        np.maximum.at(support, aligned_phrases[phrases == row], weights[phrases == row])
        ratios *= 1 - tuning.alignment_discount * support
        near = np.argsort(ratios, kind="stable")[: min((ratios < 1).sum(), _MAX_LINKS)]
        links.append(Links(np.full(len(near), row), near, ratios[near]))
    family, tie = communities(len(spans), Links.joined(links), tuning.threshold, tuning.resolution)
    in_companions = recurrences.where(np.flatnonzero(recurrences.melody))
    return RecordingPhrases(spans, shapes, family, tie, in_companions)
