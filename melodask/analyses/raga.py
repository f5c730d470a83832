"""This module predicts the raga of each recording that has none."""

from __future__ import annotations

import logging

import numpy as np
import pandas

from melodask.analyses.raga_support import supporting_phrases
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.on_request import compute_on_request
from melodask.results.reader import RunReader
from melodask.stages.raga.plan import plan_raga, recordings_with_melody
from melodask.store.schema import RAGA_ANSWERS

_log = logging.getLogger(__name__)


def raga_table(reader: RunReader, options: WorkerOptions) -> pandas.DataFrame:
    """This function returns the predictions, after computing whatever the run lacks for them."""
    recordings = recordings_with_melody(reader)
    ragas = reader.ragas("predicting ragas", recordings)
    unlabelled = [name for name in recordings if not reader.folded_metadata(name, "raga")]
    confidences = np.zeros((0, len(ragas)))
    if unlabelled:
        units = plan_raga(reader, RAGA_ANSWERS, recordings, list(ragas))
        compute_on_request(reader, units, options)
        confidences = reader.store.read(units[-1].name)["confidence"].reshape(len(unlabelled), -1)
    else:
        _log.warning("no recording lacks a raga; `melodask evaluate raga` scores the predictions")
    order, folded_ragas = np.argsort(-confidences, axis=1, kind="stable"), np.array(list(ragas))
    columns = {
        "recording": unlabelled,
        "predicted": [ragas[key] for key in folded_ragas[order[:, 0]]],
        "confidence": confidences.max(axis=1).round(3),
        "second": [ragas[key] for key in folded_ragas[order[:, 1]]],
        "phrases": supporting_phrases(
            reader, dict(zip(unlabelled, folded_ragas[order[:, 0]], strict=True))
        ),
    }
    return pandas.DataFrame(columns).astype({key: str for key in columns if key != "confidence"})
