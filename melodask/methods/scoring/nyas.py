"""This module scores every way of finding nyas, with models trained on other artists and ragas.

It follows Gulati, Serrà, Ganguli and Serra (2014), section 3.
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
from melodask.methods.nyas.model import (
    LabelledContour,
    fit_classifier,
    has_both_classes,
    stratified_sample,
)
from melodask.methods.nyas.rule import find_nyas, join_segments
from melodask.methods.nyas.segments import FEATURE_SETS, SEGMENTATIONS, Numbers, features, segment
from melodask.methods.scoring import nyas_baselines
from melodask.methods.scoring.significance import compare_with_best, mann_whitney

_HIT_SECONDS = _FRAME_SECONDS = 0.1
_LONGEST_PIECE = 300 * RATE_HZ  # mir_eval's memory for pairs of frames grows with its square

Spans = tuple[Positions, Positions]
Method = tuple[str, str, str]  # segmentation, features, classifier


def folds(groups: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """This function returns, for each recording, the others that share no artist and no raga.

    An empty artist or raga is unknown.

    >>> folds({"a": ["x", "todi"], "b": ["x", "yaman"], "c": ["y", "todi"], "d": ["", ""]})["a"]
    ['d']
    """

    def are_unrelated(name: str, other: str) -> bool:
        pairs = zip(groups[name], groups[other], strict=True)
        is_related = any(value and value == other_value for value, other_value in pairs)
        return name != other and not is_related

    return {name: [other for other in groups if are_unrelated(name, other)] for name in groups}


def f_scores(truth: Spans, predicted: Spans, size: int) -> tuple[float, float]:
    """This function returns the F-scores for boundaries and for labels.

    What is not nyas, silence included, is the other label.
    """
    intervals = [_labelled_intervals(spans, 0, size)[0] for spans in (truth, predicted)]
    has_boundaries = min(map(len, intervals)) > 1
    hits = (
        mir_eval.segment.detection(*intervals, _HIT_SECONDS, trim=True) if has_boundaries else [0]
    )
    cuts = np.linspace(0, size, math.ceil(size / _LONGEST_PIECE) + 1).astype(int)
    labels = [
        mir_eval.segment.pairwise(
            *_labelled_intervals(truth, *cut), *_labelled_intervals(predicted, *cut), _FRAME_SECONDS
        )[2]
        for cut in itertools.pairwise(cuts)
    ]
    return float(hits[-1]), float(np.mean(labels))


def _labelled_intervals(spans: Spans, start: int, end: int) -> tuple[Numbers, list[str]]:
    """This function covers the samples from `start` to `end` with intervals, for mir_eval."""
    edges = np.unique(np.clip(np.concatenate([*spans, [start, end]]), start, end))
    opened, closed = (np.searchsorted(column, edges[:-1], "right") for column in spans)
    seconds = (edges - start) / RATE_HZ
    labels = ["nyas" if inside else "other" for inside in opened > closed]
    return np.column_stack([seconds[:-1], seconds[1:]]), labels


def compare_methods(
    recordings: Mapping[str, LabelledContour], training: Mapping[str, Sequence[str]], seed: int
) -> pandas.DataFrame:
    """This function returns each method's mean scores over the recordings in `training`.

    `training` names the recordings that each one's models are trained on.
    """
    scores: dict[Method, list[tuple[float, float]]] = defaultdict(list)
    for method, name, predicted in _predictions(recordings, training, np.random.default_rng(seed)):
        recording = recordings[name]
        scores[method].append(f_scores(recording.spans(), predicted, len(recording.cents)))
    table = pandas.DataFrame(list(scores), columns=["segmentation", "features", "classifier"])
    for task, columns in zip(("boundary", "label"), np.array(list(scores.values())).T, strict=True):
        table[f"{task}_f"] = columns.mean(axis=0)
        table[f"{task}_p"] = compare_with_best(list(columns.T), mann_whitney)
    return table.assign(recordings=len(training))


def _predictions(
    recordings: Mapping[str, LabelledContour],
    training: Mapping[str, Sequence[str]],
    generator: np.random.Generator,
) -> Iterator[tuple[Method, str, Spans]]:
    for name in training:
        yield ("svaras", "", "rule"), name, find_nyas(*recordings[name][:2])[:2]
    for segmentation in SEGMENTATIONS:
        yield from _trained_predictions(recordings, training, segmentation)
    for kind in nyas_baselines.RANDOM_BASELINES:
        for name, others in training.items():
            known = [recordings[other] for other in others]
            guess = nyas_baselines.guess_at_random(kind, recordings[name], known, generator)
            yield ("", "", kind), name, guess


def _trained_predictions(
    recordings: Mapping[str, LabelledContour],
    training: Mapping[str, Sequence[str]],
    segmentation: str,
) -> Iterator[tuple[Method, str, Spans]]:
    segments = {
        name: segment(recording.cents, recording.held, segmentation)
        for name, recording in recordings.items()
    }
    feature_sets = {name: features(segments[name]) for name in segments}
    for feature_set in FEATURE_SETS:
        dtw_inputs = {
            name: nyas_baselines.dtw_inputs(segments[name], feature_set) for name in segments
        }
        for name, others in training.items():
            truth = np.concatenate(
                [recordings[other].segment_labels(segments[other]) for other in others]
            )
            known = np.concatenate([feature_sets[other][feature_set] for other in others])
            rows = stratified_sample(truth)
            for classifier in (*CLASSIFIERS, "dtw-knn"):
                if not has_both_classes(truth):
                    is_nyas = np.zeros(len(dtw_inputs[name]), bool)
                elif classifier in CLASSIFIERS:
                    model = fit_classifier(classifier, known[rows], truth[rows])
                    is_nyas = model.predict(feature_sets[name][feature_set])
                else:
                    known_inputs = [values for other in others for values in dtw_inputs[other]]
                    is_nyas = nyas_baselines.nearest_by_dtw(known_inputs, truth, dtw_inputs[name])
                predicted = join_segments(segments[name], is_nyas)
                yield (segmentation, feature_set, classifier), name, predicted[:2]
