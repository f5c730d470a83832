"""This module names the raga of each recording that has none, or of files outside the run."""

from __future__ import annotations

import functools
import itertools
import logging
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas
from numpy.typing import NDArray

from melodask.analyses.raga_query import QueryMelody
from melodask.analyses.raga_support import supporting_phrases
from melodask.analyses.svaras import svaras_units
from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.on_request import compute_on_request
from melodask.io.text.cells import fold_name
from melodask.melody.profiles import make_profile
from melodask.methods.ragas.recognition import UNKNOWN, Numbers, classify
from melodask.methods.ragas.table_ranking import TableRanker
from melodask.methods.svaras.transcribe import transcribe
from melodask.results.reader import RunReader
from melodask.results.transcriptions import read_transcription
from melodask.stages.raga import tasks
from melodask.stages.raga.plan import plan_fits, plan_raga, recordings_with_melody
from melodask.stages.raga.similarity import similarity_matrices
from melodask.stages.unit import AnyUnit, Unit
from melodask.store.records import FitsInputs
from melodask.store.schema import RAGA_ANSWERS, RAGA_FITS

_log = logging.getLogger(__name__)
_RANKED = 5  # of the table's ragas
_COLUMNS = {
    "recording": str,
    "predicted": str,
    "confidence": float,
    "second": str,
    "phrases": str,
    "unknown": bool,
    "fit": float,
    "table_ragas": str,
}

Subject = str | QueryMelody  # a recording of the run, or a file


class _Answer(NamedTuple):
    """An answer is a row of the table, after its `recording`."""

    predicted: str
    confidence: float
    second: str
    phrases: str
    unknown: bool
    fit: float
    table_ragas: str


def raga_table(
    reader: RunReader, options: WorkerOptions, queries: Sequence[QueryMelody] = ()
) -> pandas.DataFrame:
    """This function returns the table of `Run.raga`, after computing whatever the run lacks."""
    recordings = recordings_with_melody(reader)
    unlabelled = [name for name in recordings if not reader.folded_metadata(name, "raga")]
    subjects: Sequence[Subject] = queries or unlabelled
    ragas, rank = reader.spellings("raga", recordings), _table_ranking(reader)
    if not subjects:
        reader.ragas("predicting ragas", recordings)
        _log.warning("no recording lacks a raga; `melodask evaluate raga` scores the predictions")
        answers = []
    elif len(ragas) < 2:
        _log.warning("the run has under two labelled ragas, so the table's are ranked instead")
        compute_on_request(reader, svaras_units(reader, [] if queries else unlabelled), options)
        answers = [_from_table(rank(subject), ragas) for subject in subjects]
    else:
        if len(recordings) - len(unlabelled) == len(ragas):
            _log.warning("no raga has two labelled recordings, so `unknown` is often wrong")
        if queries:
            confidences, fits = _classify_files(reader, options, recordings, list(ragas), queries)
        else:
            confidences, fits = _classify(reader, options, recordings, list(ragas), unlabelled)
        best, second = np.array(list(ragas))[np.argsort(-confidences, kind="stable")[:, :2].T]
        phrases = (
            {} if queries else supporting_phrases(reader, dict(zip(unlabelled, best, strict=True)))
        )
        answers = [
            _Answer(
                ragas[best[row]],
                confidences[row].max(),
                ragas[second[row]],
                phrases.get(subject, "") if isinstance(subject, str) else "",
                fits[row] < 0,
                fits[row],
                "; ".join(rank(subject)) if fits[row] < 0 else "",
            )
            for row, subject in enumerate(subjects)
        ]
    table = pandas.DataFrame(answers, columns=_Answer._fields)
    table.insert(0, "recording", [query.name for query in queries] or unlabelled)
    return table.astype(_COLUMNS).round(3)


def _classify(
    reader: RunReader,
    options: WorkerOptions,
    recordings: Sequence[str],
    ragas: Sequence[str],
    unlabelled: Sequence[str],
) -> tuple[Numbers, Numbers]:
    """This function returns the unlabelled recordings' confidences and fits."""
    *features, classifier = plan_raga(reader, RAGA_ANSWERS, recordings, ragas)
    fits_unit = plan_fits(reader, classifier, recordings)
    fits = functools.cache(lambda: _fits(reader, fits_unit))

    def units() -> list[AnyUnit]:
        strangers = itertools.compress(unlabelled, fits() < 0) if is_fitted() else ()
        return [*features, fits_unit, classifier, *svaras_units(reader, strangers)]

    def is_fitted() -> bool:
        return reader.store.is_intact(fits_unit.name)

    # An earlier release stored no fits. Its run needs no workers and no writing to gain them.
    has_answers = all(reader.store.record(unit.name) for unit in (*features, classifier))
    compute_on_request(reader, [*features, classifier] if has_answers else units, options)
    return reader.store.read(classifier.name)["confidence"].reshape(len(unlabelled), -1), fits()


def _classify_files(
    reader: RunReader,
    options: WorkerOptions,
    recordings: Sequence[str],
    ragas: Sequence[str],
    queries: Sequence[QueryMelody],
) -> tuple[Numbers, Numbers]:
    """This function is `_classify` for files, which have no phrases and are not stored."""
    *features, classifier = plan_raga(reader, RAGA_ANSWERS, recordings, ragas)
    compute_on_request(reader, features, options)
    unit = plan_fits(reader, classifier, recordings)
    numbers, folds = np.array(unit.inputs["ragas"]), np.array(unit.inputs["folds"])
    is_known = numbers != UNKNOWN
    examples = map(reader.store.read, itertools.compress(unit.inputs["features"], is_known))
    columns = itertools.chain(examples, (tasks.feature_columns(query.cents) for query in queries))
    numbers, folds = (np.append(of[is_known], [UNKNOWN] * len(queries)) for of in (numbers, folds))
    ((_, similarity),) = similarity_matrices(columns, len(numbers))
    return classify(similarity, numbers, folds), _fits(reader, unit, queries)[-len(queries) :]


def _fits(
    reader: RunReader, unit: Unit[FitsInputs], queries: Sequence[QueryMelody] = ()
) -> NDArray[np.float64]:
    """This function returns by how much each fit exceeds the threshold for a stranger."""
    if reader.store.is_intact(unit.name) and not queries:
        fits, facts = reader.store.read(unit.name)["fit"], reader.store.facts(unit.name, RAGA_FITS)
    else:
        others = [(query.cents, query.tradition) for query in queries]
        columns, facts = tasks.measure_fits(reader.store, unit, others)
        fits = np.asarray(columns["fit"])
    return np.asarray(fits - facts["threshold"])


def _table_ranking(reader: RunReader) -> Callable[[Subject], dict[str, float]]:
    """This function returns one that gives the table's likeliest ragas, with their chances."""

    @functools.cache
    def ranker_for(tradition: str) -> TableRanker:
        return TableRanker(raga for raga in reader.raga_table if raga.tradition == tradition)

    def rank(subject: Subject) -> dict[str, float]:
        if isinstance(subject, str):
            tradition, notes = reader.tradition(subject), read_transcription(reader, subject).notes
            profile = tasks.stored_profile(
                reader.store, reader.entries[subject].units["candidates"]
            )
        else:
            tradition, profile = subject.tradition, make_profile(subject.cents)
            notes = transcribe(subject.cents, None, tradition).notes
        ranker = ranker_for(tradition)
        chances = ranker.chances(profile, notes, tradition)
        return {
            reader.raga_labels.label(ranker.ragas[row].name, tradition): float(chances[row])
            for row in np.argsort(-chances, kind="stable")[:_RANKED]
        }

    return rank


def _from_table(chances: dict[str, float], labelled: dict[str, str]) -> _Answer:
    """This function answers from the table. A labelled raga fits if it is among the likeliest."""
    best, second, *_ = chances
    is_unknown = labelled.keys().isdisjoint(map(fold_name, chances))
    return _Answer(best, chances[best], second, "", is_unknown, np.nan, "; ".join(chances))
