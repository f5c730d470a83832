"""Predict ragas in a run, and measure how well that goes."""

from __future__ import annotations

import logging
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.analyses.raga_support import supporting_phrases
from melodask.engine.execution.execute import carry_out, errand_method
from melodask.engine.temporary_run import open_material
from melodask.errors import InputError
from melodask.evaluation.phrases import Evaluation
from melodask.results.reader import RunReader
from melodask.stages import weights
from melodask.stages.unit import Unit

_log = logging.getLogger(__name__)
_NUMBERS = re.compile(r"[\d ]")  # numbered files are often cuts of one performance
_LEAST_SAMPLES = 100


def raga_table(archive: RunReader, **where: Any) -> pandas.DataFrame:
    names = _sung(archive)
    ragas = archive.ragas("predicting ragas", names)
    unknown = [name for name in names if not archive.field(name, "raga")]
    shares = np.zeros((0, len(ragas)))
    if unknown:
        unit = _computed(archive, "raga_answers", names, list(ragas), where)
        shares = archive.store.read(unit)["confidence"].reshape(len(unknown), -1)
    else:
        _log.warning("no recording lacks a raga; `melodask evaluate raga` scores the predictions")
    order, keys = np.argsort(-shares, axis=1, kind="stable"), np.array(list(ragas))
    columns = {
        "recording": unknown,
        "predicted": [ragas[key] for key in keys[order[:, 0]]],
        "confidence": shares.max(axis=1).round(3),
        "second": [ragas[key] for key in keys[order[:, 1]]],
        "phrases": supporting_phrases(archive, dict(zip(unknown, keys[order[:, 0]], strict=True))),
    }
    return pandas.DataFrame(columns).astype({key: str for key in columns if key != "confidence"})


def evaluate_raga(source: str | os.PathLike[str], **job: Any) -> Evaluation:
    """The share of ragas that are predicted rightly, with all features and with each kind alone.

    The recordings of one title are left out together. For `accuracy`, titles that differ only in
    numbers are one; for `accuracy_by_exact_title` they are not. `source` is a run, or anything
    that `run_job` takes, and `job` are that function's options.
    """
    where = {key: job[key] for key in job if key in ("workers", "scheduler", "progress")}
    with open_material(Path(source), job, until="phrases") as material:
        archive = material.archive
        names = [name for name in _sung(archive) if archive.field(name, "raga")]
        ragas = list(archive.ragas("evaluating ragas", names))
        can_fold = [max(folds) > 0 for folds in _folds(archive, names)]
        if not any(can_fold):
            raise InputError(
                f"{source}: all recordings have one title, so none is left to learn from"
            )
        record = archive.store.require(_computed(archive, "raga_trials", names, ragas, where))
        predicted = archive.store.read(record.unit)["predicted"].reshape(-1, 2, len(names))
    accuracies = np.where(can_fold, (predicted == record.inputs["ragas"]).mean(axis=2), np.nan)
    table = pandas.DataFrame(accuracies, columns=["accuracy", "accuracy_by_exact_title"])
    table.insert(0, "features", record.facts["features"])
    table = table.assign(recordings=len(names)).iloc[np.roll(table.index, 1)]
    return Evaluation(table.reset_index(drop=True), archive.failures)


def _sung(archive: RunReader) -> list[str]:
    names = []
    for name, entry in archive.entries.items():
        if len(archive.store.read(entry.units["candidates"])["frame"]) >= _LEAST_SAMPLES:
            names.append(name)
        else:
            _log.warning("%s: has almost no melody, so it was left out", name)
    return names


def _folds(archive: RunReader, names: Sequence[str]) -> list[list[int]]:
    """By title without its numbers, and by exact title. With no title, one is alone."""
    exact = [archive.field(name, "title") or f"/{k}" for k, name in enumerate(names)]
    bare = (_NUMBERS.sub("", archive.field(name, "title")) for name in names)
    foldings = [own or title for own, title in zip(bare, exact, strict=True)], exact
    return [np.unique(titles, return_inverse=True)[1].tolist() for titles in foldings]


def _computed(
    archive: RunReader, kind: str, names: Sequence[str], ragas: list[str], where: dict[str, Any]
) -> str:
    common, grouped, cuts = {"method": errand_method("raga")}, None, {}
    if archive.has_phrases:
        grouped = archive.ledger.units["phrases"][-1]
        cuts = dict(
            zip(archive.entries, archive.store.require(grouped).inputs["cuts"], strict=True)
        )
    else:
        _log.warning("the run has no phrases stage, so no phrase is used")
    features = [
        Unit(
            "raga_features",
            common | {"of": archive.entries[name].units["candidates"], "cuts": cuts.get(name)},
            name,
            weight=weights.of_linking(archive.duration(name)),
        )
        for name in names
    ]
    numbers, needs = {raga: k for k, raga in enumerate(ragas)}, [unit.name for unit in features]
    inputs = common | {
        "features": needs,
        "phrases": grouped,
        "ragas": [numbers.get(archive.field(name, "raga"), -1) for name in names],
        "folds": _folds(archive, names),
    }
    last = Unit(kind, inputs, "the classifier", tuple(needs), weight=10)
    carry_out(archive, [*features, last], **where)
    return last.name
