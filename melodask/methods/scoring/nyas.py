"""Score every way of finding nyas, each recording with a model of other artists and ragas.

After Gulati, Serrà, Ganguli and Serra (2014), section 3.
"""

from __future__ import annotations

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import mir_eval
import numpy as np
import pandas

from melodask.melody.classifiers import CLASSIFIERS
from melodask.melody.smoothing import RATE_HZ, Positions
from melodask.methods.nyas.model import Labelled, can_teach, fitted, sample
from melodask.methods.nyas.rule import by_rule, fused
from melodask.methods.nyas.segments import FEATURE_SETS, SEGMENTATIONS, Numbers, features, segment
from melodask.methods.scoring import nyas_baselines
from melodask.methods.scoring.significance import against_best, mann_whitney

_HIT_SECONDS = _FRAME_SECONDS = 0.1
_LONGEST_PIECE = 300 * RATE_HZ  # mir_eval's memory for pairs of frames grows with its square

Spans = tuple[Positions, Positions]
Method = tuple[str, str, str]  # segmentation, features, classifier


def folds(groups: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """For each recording, the others that share no artist and no raga. Empty is unknown.

    >>> folds({"a": ["x", "todi"], "b": ["x", "yaman"], "c": ["y", "todi"], "d": ["", ""]})["a"]
    ['d']
    """

    def are_apart(one: str, other: str) -> bool:
        pairs = zip(groups[one], groups[other], strict=True)
        return one != other and not any(ours and ours == theirs for ours, theirs in pairs)

    return {name: [other for other in groups if are_apart(name, other)] for name in groups}


def f_scores(truth: Spans, found: Spans, size: int) -> tuple[float, float]:
    """For boundaries, and for labels. What is not nyas, silence included, is the other label."""
    whole = [_tiled(spans, 0, size)[0] for spans in (truth, found)]
    has_boundaries = min(map(len, whole)) > 1
    hits = mir_eval.segment.detection(*whole, _HIT_SECONDS, trim=True) if has_boundaries else [0]
    cuts = np.linspace(0, size, math.ceil(size / _LONGEST_PIECE) + 1).astype(int)
    labels = [
        mir_eval.segment.pairwise(*_tiled(truth, *cut), *_tiled(found, *cut), _FRAME_SECONDS)[2]
        for cut in itertools.pairwise(cuts)
    ]
    return float(hits[-1]), float(np.mean(labels))


def _tiled(spans: Spans, start: int, end: int) -> tuple[Numbers, list[str]]:
    edges = np.unique(np.clip(np.concatenate([*spans, [start, end]]), start, end))
    opened, closed = (np.searchsorted(own, edges[:-1], "right") for own in spans)
    seconds = (edges - start) / RATE_HZ
    labels = ["nyas" if inside else "other" for inside in opened > closed]
    return np.column_stack([seconds[:-1], seconds[1:]]), labels


def compare_methods(
    recordings: Mapping[str, Labelled], training: Mapping[str, Sequence[str]], seed: int
) -> pandas.DataFrame:
    """The mean scores over the recordings in `training`, which says what each is trained on."""
    scores: dict[Method, list[tuple[float, float]]] = defaultdict(list)
    for method, name, found in _predictions(recordings, training, np.random.default_rng(seed)):
        own = recordings[name]
        scores[method].append(f_scores(own.spans(), found, len(own.cents)))
    table = pandas.DataFrame(list(scores), columns=["segmentation", "features", "classifier"])
    for task, columns in zip(("boundary", "label"), np.array(list(scores.values())).T, strict=True):
        table[f"{task}_f"] = columns.mean(axis=0)
        table[f"{task}_p"] = against_best(list(columns.T), mann_whitney)
    return table.assign(recordings=len(training))


def _predictions(
    recordings: Mapping[str, Labelled],
    training: Mapping[str, Sequence[str]],
    generator: np.random.Generator,
) -> Iterator[tuple[Method, str, Spans]]:
    for name in training:
        yield ("svaras", "", "rule"), name, by_rule(*recordings[name][:2])[:2]
    for segmentation in SEGMENTATIONS:
        yield from _trained(recordings, training, segmentation)
    for kind in nyas_baselines.RANDOM:
        for name, others in training.items():
            known = [recordings[other] for other in others]
            guess = nyas_baselines.by_chance(kind, recordings[name], known, generator)
            yield ("", "", kind), name, guess


def _trained(
    recordings: Mapping[str, Labelled], training: Mapping[str, Sequence[str]], segmentation: str
) -> Iterator[tuple[Method, str, Spans]]:
    segments = {name: segment(*own[:2], segmentation) for name, own in recordings.items()}
    described = {name: features(own) for name, own in segments.items()}
    for feature_set in FEATURE_SETS:
        shapes = {name: nyas_baselines.shapes(own, feature_set) for name, own in segments.items()}
        for name, others in training.items():
            truth = np.concatenate([recordings[other].truth(segments[other]) for other in others])
            known = np.concatenate([described[other][feature_set] for other in others])
            rows = sample(truth)
            for classifier in (*CLASSIFIERS, "dtw-knn"):
                if not can_teach(truth):
                    is_nyas = np.zeros(len(shapes[name]), bool)
                elif classifier in CLASSIFIERS:
                    model = fitted(classifier, known[rows], truth[rows])
                    is_nyas = model.predict(described[name][feature_set])
                else:
                    theirs = [shape for other in others for shape in shapes[other]]
                    is_nyas = nyas_baselines.nearest_by_dtw(theirs, truth, shapes[name])
                found = fused(segments[name], is_nyas)
                yield (segmentation, feature_set, classifier), name, found[:2]
