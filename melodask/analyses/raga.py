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
    """This returns the predictions, after computing whatever the run lacks for them."""
    recordings = recordings_with_melody(reader)
    ragas = reader.ragas("predicting ragas", recordings)
    unknown = [name for name in recordings if not reader.folded_metadata(name, "raga")]
    shares = np.zeros((0, len(ragas)))
    if unknown:
        units = plan_raga(reader, RAGA_ANSWERS, recordings, list(ragas))
        compute_on_request(reader, units, options)
        shares = reader.store.read(units[-1].name)["confidence"].reshape(len(unknown), -1)
    else:
        _log.warning("no recording lacks a raga; `melodask evaluate raga` scores the predictions")
    order, keys = np.argsort(-shares, axis=1, kind="stable"), np.array(list(ragas))
    columns = {
        "recording": unknown,
        "predicted": [ragas[key] for key in keys[order[:, 0]]],
        "confidence": shares.max(axis=1).round(3),
        "second": [ragas[key] for key in keys[order[:, 1]]],
        "phrases": supporting_phrases(reader, dict(zip(unknown, keys[order[:, 0]], strict=True))),
    }
    return pandas.DataFrame(columns).astype({key: str for key in columns if key != "confidence"})
