"""This module evaluates the phrase groups, on the user's own marked phrases."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError
from melodask.evaluation.common import Evaluation, PathLike
from melodask.methods.scoring.phrases import discovery_scores
from melodask.results.annotations import is_phrase, labelled_stretches
from melodask.results.levels import PASSAGES, PHRASES
from melodask.results.tables.phrases import as_found


def evaluate_phrases(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    passages: bool = False,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This function scores the phrase groups by precision, recall, F1 and purity.

    Every phrase of the labelled recordings should be marked. A run needs its phrases stage.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A file with each phrase's recording, start and end in seconds, and label.
        By default the recordings' own annotations are used.
    passages
        Whether the labels mark whole lines, against which the passages are scored instead.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Evaluation
        Its table has `precision`, `recall`, `f1` and `purity` from 0 to 1, and counts the phrases
        `found` and the marked ones that are `repeated`. The first row has no `recording`, and is
        for all marked recordings together. A row for each follows.

    Examples
    --------
    >>> scores = melodask.evaluate_phrases("runs/demo", "phrases.csv")
    >>> bool(scores.table["f1"].between(0, 1).all())
    True
    """
    options = WorkerOptions(workers, scheduler, progress)
    with open_or_run(source, settings, options, until="phrases") as reader:
        reader.require_contours()
        intervals = labelled_stretches(reader, Path(labels) if labels else None, is_phrase)
        discovered = as_found(reader, PASSAGES if passages else PHRASES).to_pandas()
    columns = ["recording", "start", "end", "label"]
    annotated = pandas.DataFrame(
        [interval._asdict() for interval in intervals if interval.label], columns=columns
    )
    annotated = annotated.drop_duplicates()
    if not annotated.duplicated(["recording", "label"]).any():
        noun = "line" if passages else "phrase"
        raise InputError(f"{labels or source}: marks no {noun} twice in one recording")
    return Evaluation(discovery_scores(discovered, annotated), reader.failures)
