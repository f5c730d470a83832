"""This module measures how well ragas are predicted, leaving out one title at a time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.on_request import compute_on_request
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError
from melodask.evaluation.common import Evaluation, PathLike
from melodask.stages.raga.plan import folds_by_title, plan_raga, recordings_with_melody
from melodask.store.schema import RAGA_TRIALS


def evaluate_raga(
    source: PathLike,
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This function measures the share of ragas that are predicted correctly.

    The recordings of one title are left out of training together. If the source is a run, the work
    is stored in it.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Evaluation
        Its table has a row for all features together, and for each kind alone. For `accuracy`,
        titles that differ only in digits and spaces count as the same title; for
        `accuracy_by_exact_title` they do not. Both are from 0 to 1.

    Examples
    --------
    >>> melodask.evaluate_raga("runs/demo", progress=False).table["features"][0]
    'all'
    """
    options = WorkerOptions(workers, scheduler, progress)
    with open_or_run(source, settings, options, until="phrases") as reader:
        with_melody = recordings_with_melody(reader.require_contours())
        recordings = [name for name in with_melody if reader.folded_metadata(name, "raga")]
        ragas = list(reader.ragas("evaluating ragas", recordings))
        can_fold = [max(folds) > 0 for folds in folds_by_title(reader, recordings)]
        if not any(can_fold):
            raise InputError(
                f"{source}: all recordings have one title, so none is left to learn from"
            )
        units = plan_raga(reader, RAGA_TRIALS, recordings, ragas)
        compute_on_request(reader, units, options)
        record = reader.store.require(units[-1].name)
        predicted = reader.store.read(record.unit)["predicted"].reshape(-1, 2, len(recordings))
    is_correct = predicted == record.inputs_as(RAGA_TRIALS)["ragas"]
    accuracies = np.where(can_fold, is_correct.mean(axis=2), np.nan)
    table = pandas.DataFrame(accuracies, columns=["accuracy", "accuracy_by_exact_title"])
    table.insert(0, "features", record.facts_as(RAGA_TRIALS)["features"])
    table = table.assign(recordings=len(recordings)).iloc[np.roll(table.index, 1)]
    return Evaluation(table.reset_index(drop=True), reader.failures)
