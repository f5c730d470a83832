"""What nyas detection has to beat: DTW with nearest neighbours, and three kinds of chance.

After Gulati, Serrà, Ganguli and Serra (2014), section 3.3.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melodask.kernels.options import Floats
from melodask.kernels.subsequence import CHANNELS, Batches
from melodask.melody.classifiers import NEIGHBOURS
from melodask.melody.smoothing import Positions, bridged, runs_of
from melodask.methods.nyas.model import Flags, Labelled, sample
from melodask.methods.nyas.segments import Segments
from melodask.methods.recipes import Recipe

RANDOM = ("random lengths", "random frames", "random labels")  # the paper's RB1, RB2 and RB3
_STEP, _MOST_EXAMPLES = 4, 1000  # DTW sees 25 Hz, and a sample of the training segments
_FRAME_SAMPLES = 10


def shapes(segments: Segments, feature_set: str) -> list[Floats]:
    """What DTW compares: a segment, its neighbours with a line in its place, or all three.

    Each is taken about its mean, since a nyas may be on any svara.
    """
    own = segments.phrases()
    if feature_set != "local":
        around = zip([own[0][:1], *own[:-1]], own, [*own[1:], own[-1][-1:]], strict=True)
        blank = np.float32(np.nan if feature_set == "contextual" else 0)
        own = [bridged(np.concatenate([left, one + blank, right])) for left, one, right in around]
    return [np.pad(one[None, ::_STEP] - one.mean(), ((0, CHANNELS - 1), (0, 0))) for one in own]


def nearest_by_dtw(known: Sequence[Floats], is_nyas: Flags, unknown: Sequence[Floats]) -> Flags:
    rows, prices = sample(is_nyas, _MOST_EXAMPLES), Recipe().prices
    batches, votes = Batches([known[row] for row in rows]), []
    for shape in unknown:
        totals = batches.distances(shape, prices) * (batches.sizes + shape.shape[1])
        votes.append(is_nyas[rows[np.argsort(totals, kind="stable")[:NEIGHBOURS]]].sum())
    return np.array([2 * own > NEIGHBOURS for own in votes], np.bool_)


def by_chance(
    kind: str, test: Labelled, training: Sequence[Labelled], generator: np.random.Generator
) -> tuple[Positions, Positions]:
    """Segments labelled as often nyas as those of the training recordings are."""
    runs, size = [runs_of(own.is_nyas) for own in training], len(test.cents)
    lengths = np.concatenate([ends - starts for starts, ends in runs])
    prior = sum(len(own.spans()[0]) for own in training) / len(lengths)
    if kind == "random lengths":
        starts = np.cumsum([0, *generator.choice(lengths, size // lengths.min())])
    elif kind == "random frames":
        starts = np.arange(0, size, _FRAME_SAMPLES)
        prior = float(np.concatenate([own.is_nyas for own in training]).mean())
    else:
        starts = runs_of(test.is_nyas)[0]
    edges = np.append(starts[starts < size], size)
    chosen = generator.random(len(edges) - 1) < prior
    return edges[:-1][chosen], edges[1:][chosen]
