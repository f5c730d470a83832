"""This module holds the baselines for nyas: DTW with nearest neighbours, and three of chance.

It follows Gulati, Serrà, Ganguli and Serra (2014), section 3.3.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodask.kernels.options import Floats
from melodask.kernels.phrases import PhraseBatches
from melodask.kernels.subsequence import CHANNELS
from melodask.melody.classifiers import NEIGHBOURS
from melodask.melody.smoothing import Positions, bridge_gaps, runs_of
from melodask.methods.nyas.model import Flags, LabelledContour, stratified_sample
from melodask.methods.nyas.segments import Segments
from melodask.methods.recipes import Recipe

RANDOM_BASELINES = (
    "random lengths",
    "random frames",
    "random labels",
)  # the paper's RB1, RB2 and RB3
_STEP, _MAX_EXAMPLES = 4, 1000  # DTW sees 25 Hz, and a sample of the training segments
_FRAME_SAMPLES = 10


def dtw_inputs(segments: Segments, feature_set: str) -> list[Floats]:
    """This function returns what DTW compares for each segment, under a set of features.

    That is the segment, its neighbours with a line in its place, or all three. Each is taken about
    its mean, since a nyas may be on any svara.
    """
    contours = segments.phrases()
    if feature_set != "local":
        around = zip(
            [contours[0][:1], *contours[:-1]],
            contours,
            [*contours[1:], contours[-1][-1:]],
            strict=True,
        )
        blank = np.float32(np.nan if feature_set == "contextual" else 0)
        contours = [
            bridge_gaps(np.concatenate([left, cents + blank, right]))
            for left, cents, right in around
        ]
    other_channels = (0, CHANNELS - 1), (0, 0)
    return [np.pad(cents[None, ::_STEP] - cents.mean(), other_channels) for cents in contours]


def nearest_by_dtw(known: Sequence[Floats], is_nyas: Flags, unknown: Sequence[Floats]) -> Flags:
    """This function labels each unknown segment by a vote of its nearest known ones."""
    rows, prices = stratified_sample(is_nyas, _MAX_EXAMPLES), Recipe().prices
    batches, votes = PhraseBatches([known[row] for row in rows]), []
    for shape in unknown:
        totals = batches.distances(shape, prices) * (batches.sizes + shape.shape[1])
        votes.append(is_nyas[rows[np.argsort(totals, kind="stable")[:NEIGHBOURS]]].sum())
    return np.array([2 * count > NEIGHBOURS for count in votes], np.bool_)


def guess_at_random(
    kind: str,
    test: LabelledContour,
    training: Sequence[LabelledContour],
    generator: np.random.Generator,
) -> tuple[Positions, Positions]:
    """This function returns random spans, which are nyas as often as in the training recordings."""
    runs, size = [runs_of(recording.is_nyas) for recording in training], len(test.cents)
    lengths = np.concatenate([ends - starts for starts, ends in runs])
    prior = sum(len(recording.spans()[0]) for recording in training) / len(lengths)
    if kind == "random lengths":
        starts = np.cumsum([0, *generator.choice(lengths, size // lengths.min())])
    elif kind == "random frames":
        starts = np.arange(0, size, _FRAME_SAMPLES)
        prior = float(np.concatenate([recording.is_nyas for recording in training]).mean())
    else:
        starts = runs_of(test.is_nyas)[0]
    edges = np.append(starts[starts < size], size)
    chosen = generator.random(len(edges) - 1) < prior
    return edges[:-1][chosen], edges[1:][chosen]
