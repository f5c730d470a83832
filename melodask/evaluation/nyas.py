"""This module trains nyas detection on a user's labels, and evaluates it on them."""

from __future__ import annotations

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from melodask.analyses.nyas import labelled_recordings
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError, SettingsError
from melodask.evaluation.common import Evaluation, PathLike
from melodask.io.files import output_file
from melodask.melody.classifiers import CLASSIFIERS, NEIGHBOURS
from melodask.methods.nyas import segments
from melodask.methods.nyas.model import NyasModel, has_both_classes, stratified_sample
from melodask.results.exports.protection import check_outputs
from melodask.settings.counts import check_whole

_log = logging.getLogger(__name__)


def train_nyas(
    source: PathLike,
    to: PathLike,
    labels: PathLike | None = None,
    *,
    classifier: str = "svm",
    features: str = "local",
    segmentation: str = "svaras",
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> None:
    """This function trains nyas detection on labels, and writes a model for `Run.nyas`.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    to
        The path to write the model to, as JSON.
    labels
        A file with each nyas's recording, and its start and end in seconds. By default they are the
        recordings' own annotations whose label, tier or file name says nyas.
    classifier
        `svm`, `logistic`, `knn`, `tree` or `bayes`.
    features
        `local`, `contextual` or `both`.
    segmentation
        `svaras`, or `linear` for piecewise-linear segments.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Examples
    --------
    >>> melodask.train_nyas("runs/demo", "model.json", "nyas.csv")
    >>> nyas = melodask.open_run("runs/demo").nyas(model="model.json")
    """
    options = {"classifier": classifier, "features": features, "segmentation": segmentation}
    allowed = (CLASSIFIERS, segments.FEATURE_SETS, segments.SEGMENTATIONS)
    for (option, value), choices in zip(options.items(), allowed, strict=True):
        if value not in choices:
            raise SettingsError(f"unknown {option} '{value}': choose from {', '.join(choices)}")
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        reader.require_contours()
        check_outputs([to], reader, [source, labels])
        labelled = labelled_recordings(reader, Path(labels) if labels else None).values()
    segmented = [
        segments.segment(contour.cents, contour.held, segmentation) for contour in labelled
    ]
    examples = np.concatenate([segments.features(parts)[features] for parts in segmented])
    is_nyas = np.concatenate(
        [contour.segment_labels(parts) for contour, parts in zip(labelled, segmented, strict=True)]
    )
    if not has_both_classes(is_nyas):
        raise InputError(
            f"{labels or source}: needs {NEIGHBOURS} or more nyas, and as many other segments"
        )
    rows = stratified_sample(is_nyas)
    training_set = {"examples": examples[rows].round(4).tolist(), "is_nyas": is_nyas[rows].tolist()}
    model = NyasModel.model_validate(
        {"kind": "melodask nyas model", "version": 1} | options | training_set
    )
    with output_file(Path(to)) as file:
        file.write(model.model_dump_json().encode())


def evaluate_nyas(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    seed: int = 0,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This function scores the rule for nyas, each classifier and the baselines.

    Each recording is tested with what was learnt from those of other artists and other ragas.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A file with each nyas's recording, and its start and end in seconds. By default they are the
        recordings' own annotations whose label, tier or file name says nyas.
    seed
        The seed of the random baselines.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Evaluation
        Its table has a row for each method, with the F-scores `boundary_f` and `label_f` from 0
        to 1. `boundary_p` and `label_p` are p-values against the best method.

    Examples
    --------
    >>> melodask.evaluate_nyas("runs/demo", "nyas.csv").failures
    0
    """
    from melodask.methods.scoring.nyas import compare_methods, folds

    check_whole("seed", seed, 0)
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        reader.require_contours()
        labelled = labelled_recordings(reader, Path(labels) if labels else None)
    artist_and_raga = {
        name: [reader.folded_metadata(name, key) for key in ("artist", "raga")] for name in labelled
    }
    if incomplete := [name for name, values in artist_and_raga.items() if not all(values)]:
        _log.warning(
            "a fold may share an artist or a raga, as these lack one: %s", ", ".join(incomplete)
        )
    training = {name: others for name, others in folds(artist_and_raga).items() if others}
    if not training:
        raise InputError(
            f"{labels or source}: needs labels for two recordings that differ in artist and in raga"
        )
    for name in sorted(labelled.keys() - training.keys()):
        _log.warning("%s: shares its artist or raga with all the others, so it is not tested", name)
    return Evaluation(compare_methods(labelled, training, seed), reader.failures)
