"""This module evaluates the phrase groups, on the user's own marked phrases."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError
from melodask.evaluation.common import Evaluation
from melodask.methods.scoring.phrases import discovery_scores
from melodask.results.annotations import is_phrase, labelled_stretches
from melodask.results.tables.reading import read_table

PathLike = str | os.PathLike[str]


def evaluate_phrases(
    source: PathLike,
    labels: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This scores the phrase groups by precision, recall, F1 and purity.

    Every phrase of the labelled recordings should be marked. A run needs its phrases stage.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    labels
        A table of each phrase's recording, start, end and label, in seconds.
        By default the recordings' own annotations are used.
    settings, workers, scheduler, progress
        As for `run_job`. A run keeps its own settings.

    Returns
    -------
    Evaluation
        Its table has scores from 0 to 1, for all marked recordings together and for each.

    Examples
    --------
    >>> scores = melodask.evaluate_phrases("runs/demo", "phrases.csv")
    >>> bool(scores.table["f1"].between(0, 1).all())
    True
    """
    options = WorkerOptions(workers, scheduler, progress)
    with open_or_run(source, settings, options, until="phrases") as reader:
        reader.require_contours()
        rows = labelled_stretches(reader, Path(labels) if labels else None, is_phrase)
        found = read_table(reader, "phrases").to_pandas()
    columns = ["recording", "start", "end", "label"]
    marks = pandas.DataFrame([row._asdict() for row in rows if row.label], columns=columns)
    marks = marks.drop_duplicates()
    if not marks.duplicated(["recording", "label"]).any():
        raise InputError(f"{labels or source}: marks no phrase twice in one recording")
    return Evaluation(discovery_scores(found, marks), reader.failures)
