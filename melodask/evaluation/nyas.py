"""Train nyas detection on a user's labels, and evaluate it on them."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from melodask.analyses.nyas import labelled_recordings
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError, SettingsError
from melodask.evaluation.common import Evaluation, check_seed
from melodask.io.files import output_file
from melodask.melody.classifiers import CLASSIFIERS, NEIGHBOURS
from melodask.methods.nyas import segments
from melodask.methods.nyas.model import NyasModel, has_both_classes, stratified_sample

_log = logging.getLogger(__name__)
PathLike = str | os.PathLike[str]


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
    """This trains nyas detection on labels, and writes a model for `Run.nyas`.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    to
        The path of the model, which is JSON.
    labels
        A table of each nyas's recording, start and end, in seconds.
        By default the recordings' own annotations are used.
    classifier
        `svm`, `logistic`, `knn`, `tree` or `bayes`.
    features
        `local`, `contextual` or `both`.
    segmentation
        `svaras`, or `linear` for piecewise-linear segments.
    settings, workers, scheduler, progress
        As for `run_job`. A run keeps its own settings.

    Examples
    --------
    >>> melodask.train_nyas("runs/demo", "model.json", "nyas.csv")
    >>> nyas = melodask.open_run("runs/demo").nyas(model="model.json")
    """
    told = {"classifier": classifier, "features": features, "segmentation": segmentation}
    known = (CLASSIFIERS, segments.FEATURE_SETS, segments.SEGMENTATIONS)
    for (option, value), choices in zip(told.items(), known, strict=True):
        if value not in choices:
            raise SettingsError(f"unknown {option} '{value}': choose from {', '.join(choices)}")
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        reader.require_contours()
        labelled = labelled_recordings(reader, Path(labels) if labels else None).values()
    cut = [segments.segment(own.cents, own.held, segmentation) for own in labelled]
    examples = np.concatenate([segments.features(own)[features] for own in cut])
    is_nyas = np.concatenate(
        [own.segment_labels(parts) for own, parts in zip(labelled, cut, strict=True)]
    )
    if not has_both_classes(is_nyas):
        raise InputError(
            f"{labels or source}: needs {NEIGHBOURS} or more nyas, and as many other segments"
        )
    rows = stratified_sample(is_nyas)
    taught = {"examples": examples[rows].round(4).tolist(), "is_nyas": is_nyas[rows].tolist()}
    model = NyasModel.model_validate({"kind": "melodask nyas model", "version": 1} | told | taught)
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
    """This scores the rule for nyas, each classifier and the baselines.

    Each recording is tested with what was learnt from those of other artists and other ragas.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A table of each nyas's recording, start and end, in seconds.
        By default the recordings' own annotations are used.
    seed
        The seed of the random baselines.
    settings, workers, scheduler, progress
        As for `run_job`. A run keeps its own settings.

    Returns
    -------
    Evaluation
        Its table has the boundary and label F-scores of each method, from 0 to 1.

    Examples
    --------
    >>> melodask.evaluate_nyas("runs/demo", "nyas.csv").failures
    0
    """
    from melodask.methods.scoring.nyas import compare_methods, folds

    check_seed(seed)
    with open_or_run(source, settings, WorkerOptions(workers, scheduler, progress)) as reader:
        reader.require_contours()
        labelled = labelled_recordings(reader, Path(labels) if labels else None)
    groups = {
        name: [reader.folded_metadata(name, key) for key in ("artist", "raga")] for name in labelled
    }
    if unknown := [name for name, own in groups.items() if not all(own)]:
        _log.warning(
            "a fold may share an artist or a raga, as these lack one: %s", ", ".join(unknown)
        )
    training = {name: others for name, others in folds(groups).items() if others}
    if not training:
        raise InputError(
            f"{labels or source}: needs labels for two recordings that differ in artist and in raga"
        )
    for name in sorted(labelled.keys() - training.keys()):
        _log.warning("%s: shares its artist or raga with all the others, so it is not tested", name)
    return Evaluation(compare_methods(labelled, training, seed), reader.failures)
