"""This module plans the units that describe each recording, and classify them by raga."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from melodask.results.reader import RunReader
from melodask.stages import weights
from melodask.stages.unit import AnyUnit, Unit, method_key
from melodask.store.records import ClassifierInputs, FitsInputs, RagaFeaturesInputs
from melodask.store.schema import PHRASE_CUTS, PHRASE_GROUPS, RAGA_FEATURES, RAGA_FITS, Kind

_log = logging.getLogger(__name__)

_NUMBERS = re.compile(r"[\d ]")  # Numbered files are often cuts of one performance.
_LEAST_SAMPLES = 100


def recordings_with_melody(reader: RunReader) -> list[str]:
    """This function returns the recordings with enough melody, and warns of the others."""
    recordings = []
    for recording, entry in reader.entries.items():
        if len(reader.store.read(entry.units["candidates"])["frame"]) >= _LEAST_SAMPLES:
            recordings.append(recording)
        else:
            _log.warning("%s: has almost no melody, so it was left out", recording)
    return recordings


def folds_by_title(reader: RunReader, recordings: Sequence[str]) -> list[list[int]]:
    """This function returns each recording's fold, by its title without digits and with them.

    A fold is left out of training as a whole. A recording with no title is a fold by itself.
    """
    titles = [reader.folded_metadata(recording, "title") for recording in recordings]
    exact = [title or f"/{row}" for row, title in enumerate(titles)]
    loose = [_NUMBERS.sub("", title) or key for title, key in zip(titles, exact, strict=True)]
    return [np.unique(keys, return_inverse=True)[1].tolist() for keys in (loose, exact)]


def cuts_by_recording(reader: RunReader) -> dict[str, str]:
    """This function names each recording's unit of phrases. One whose cutting failed has none."""
    if not reader.groups_unit:
        return {}
    recordings = {entry.units["candidates"]: name for name, entry in reader.entries.items()}
    names = reader.store.inputs(reader.groups_unit, PHRASE_GROUPS)["cuts"]
    return {recordings[reader.store.inputs(name, PHRASE_CUTS)["of"]]: name for name in names}


def plan_raga(
    reader: RunReader,
    classifier: Kind[ClassifierInputs, Any],
    recordings: Sequence[str],
    ragas: Sequence[str],
) -> list[AnyUnit]:
    """This function returns each recording's unit of features, and last a `classifier` unit."""
    method, cuts = method_key("raga", reader.settings), cuts_by_recording(reader)
    groups = reader.groups_unit if cuts else None
    if not groups:
        _log.warning("the run has no phrases stage, so no phrase is used")
    features = [
        Unit(
            RAGA_FEATURES,
            RagaFeaturesInputs(
                method=method,
                of=reader.entries[recording].units["candidates"],
                cuts=cuts.get(recording),
            ),
            recording,
            weight=weights.of_linking(reader.duration(recording)),
        )
        for recording in recordings
    ]
    numbers = {raga: number for number, raga in enumerate(ragas)}
    inputs = ClassifierInputs(
        method=method,
        features=[unit.name for unit in features],
        phrases=groups,
        ragas=[numbers.get(reader.folded_metadata(name, "raga"), -1) for name in recordings],
        folds=folds_by_title(reader, recordings),
    )
    needs = tuple(inputs["features"])
    return [*features, Unit(classifier, inputs, "the classifier", needs, weight=10)]


def plan_fits(
    reader: RunReader, classifier: Unit[ClassifierInputs], recordings: Sequence[str]
) -> Unit[FitsInputs]:
    """This function returns the unit that checks the recordings of a classifier for new ragas."""
    inputs = FitsInputs(
        method=classifier.inputs["method"],
        features=classifier.inputs["features"],
        ragas=classifier.inputs["ragas"],
        folds=classifier.inputs["folds"][0],
        traditions=list(map(reader.tradition, recordings)),
    )
    return Unit(RAGA_FITS, inputs, "the check for new ragas", classifier.needs, weight=5)
