"""This module scores the pitch that was extracted from audio against reference tracks."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError
from melodask.evaluation.common import Evaluation, PathLike
from melodask.io.collection.manifests.paths import file_locator
from melodask.io.collection.manifests.reading import is_manifest
from melodask.io.collection.names import read_name
from melodask.io.collection.read import read_collection
from melodask.io.collection.source import load_job
from melodask.io.formats.pitch import PitchTrack, parse_pitch
from melodask.io.text.cells import fold_name
from melodask.io.text.reading import read_bytes
from melodask.methods.scoring.pitch import score_pitch
from melodask.results.contours import stored_track
from melodask.results.facts import recording_facts
from melodask.results.reader import RunReader
from melodask.settings import InputSettings
from melodask.store.folder import is_run
from melodask.store.ledger import RecordingEntry
from melodask.store.schema import AUDIO, kind_of
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)
_REFERENCE_COLUMN = "reference_pitch"
_FROM_AUDIO = {"input.prefer": "audio"}
_SLACK_SECONDS = 1


def evaluate_pitch(
    source: PathLike,
    reference: PathLike | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This function scores the pitch that was extracted from audio, by mir_eval's melody measures.

    The setting `pitch.extractor` chooses what is scored.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    reference
        A pitch file, or a folder or manifest of them that are named as the recordings are. By
        default it is the manifest's column `reference_pitch`, or each recording's own pitch file.
    settings, workers, scheduler, progress
        As for `run_job`. A run has its own settings, so it refuses `settings`.

    Returns
    -------
    Evaluation
        Its table has each `recording`, the `extractor`, the `seconds` that were scored, and five
        measures from 0 to 1. The last row has the measures' means, and the total of the seconds.

    Examples
    --------
    >>> scores = melodask.evaluate_pitch("runs/demo", "reference-pitch")
    >>> scores.table["recording"].iloc[-1]
    '(mean)'
    """
    path = Path(source)
    collection, input_settings, ids = _describe_collection(path, settings or {})
    files = _reference_files(
        collection, Path(reference) if reference else None, input_settings, ids
    )
    options = WorkerOptions(workers, scheduler, progress)
    with open_or_run(path, settings, options, until="pitch", defaults=_FROM_AUDIO) as reader:
        rows, failures = _score_recordings(reader, files, input_settings)
        extractor = reader.settings.pitch.extractor
    if not rows:
        raise InputError(f"{source}: has no recording whose pitch could be scored")
    table = pandas.DataFrame(rows)
    mean = table.mean(numeric_only=True).to_dict() | {"seconds": table["seconds"].sum()}
    table = pandas.DataFrame([*rows, {"recording": "(mean)", **mean}])
    table.insert(1, "extractor", extractor)
    return Evaluation(table, failures)


def _describe_collection(
    source: Path, overrides: Mapping[str, Any]
) -> tuple[Path, InputSettings, list[str]]:
    """This function returns the collection's path, its input settings, and the ids of its audio."""
    if is_run(source):
        reader = RunReader.open(source)
        input_settings, ledger = reader.settings.input, reader.ledger
        collection = Path(ledger.source)
        ids = [
            entry.id
            for entry in ledger.recordings
            if kind_of(entry.units.get("pitch", "")) == AUDIO
        ]
    else:
        job = load_job(source, {**_FROM_AUDIO, **overrides})
        collection, input_settings = job.source, job.settings.input
        ids = [entry.id for entry in job.recordings if entry.audio_file and not entry.pitch_file]
    if not ids:
        raise InputError(f"{source}: has no pitch from audio to score; see input.prefer")
    return collection, input_settings, ids


def _reference_files(
    collection: Path, reference: Path | None, input_settings: InputSettings, ids: Sequence[str]
) -> dict[str, Path]:
    """This function returns each recording's reference file, by id.

    It is called before the extraction, so that a wrong path costs no time.
    """
    source = reference or collection
    files = _pitch_files(source, input_settings)
    if reference and len(files) == len(ids) == 1:
        return dict(zip(ids, files.values(), strict=True))
    if not files.keys() & ids:
        raise InputError(
            f"{source}: has no reference pitch for a recording such as {ids[0]!r}: give a folder "
            f"of pitch files with the recordings' names, or a manifest's column {_REFERENCE_COLUMN}"
        )
    for recording in sorted(files.keys() - ids):
        _log.warning("%s: matches no recording of audio, so it was left out", files[recording])
    for recording in sorted(ids - files.keys()):
        _log.warning("%s: has no reference pitch, so it was left out", recording)
    return {recording: files[recording] for recording in ids if recording in files}


def _pitch_files(source: Path, input_settings: InputSettings) -> dict[str, Path]:
    name = read_name(source.name)
    if source.is_file() and name.role == "unknown" and not is_manifest(source):
        return {name.stem: source}
    locate, files = file_locator(source if source.is_dir() else source.parent), {}
    for recording in read_collection(source, input_settings.model_copy(update={"prefer": "pitch"})):
        columns = {fold_name(column): cell for column, cell in recording.metadata.items()}
        reference_cell = columns.get(fold_name(_REFERENCE_COLUMN))
        if file := locate(reference_cell) if reference_cell else recording.pitch_file:
            files[recording.id] = file
    return files


def _score_recordings(
    reader: RunReader, files: Mapping[str, Path], input_settings: InputSettings
) -> tuple[list[dict[str, Any]], int]:
    """This function returns a row of scores for each recording, and the number left out."""
    ledger, store, rows = reader.ledger, reader.store, []
    reasons = {failure.recording: failure.error for failure in ledger.failures}
    for entry in (entry for entry in ledger.recordings if entry.id in files):
        try:
            if "pitch" not in entry.units or not store.is_intact(entry.units["pitch"]):
                raise InputError(reasons.get(entry.id, f"{entry.id}: has no finished pitch"))
            reference = _read_reference(files[entry.id], entry, store, input_settings)
        except InputError as error:
            _log.warning("%s, so it was left out", error)
            continue
        estimate = stored_track(store, entry.units["pitch"])
        rows.append({"recording": entry.id, **score_pitch(estimate, reference)})
    return rows, len(files) - len(rows)


def _read_reference(
    file: Path, entry: RecordingEntry, store: UnitStore, input_settings: InputSettings
) -> PitchTrack:
    track, _, _, warnings, *_ = parse_pitch(read_bytes(file), file, input_settings)
    duration = recording_facts(entry, store.record).duration or 0
    if np.isnan(track.pitch).all():
        raise InputError(f"{file}: has no voiced frames")
    if track.unit == "cents" and not entry.tonic_hz:
        raise InputError(f"{file}: is in cents, and its recording has no given tonic")
    if track.seconds[-1] > duration + _SLACK_SECONDS:
        warnings.append(
            f"goes on to {track.seconds[-1]:.0f} s, and its audio ends at {duration:.0f} "
            "s: is it another recording's?"
        )
    for warning in warnings:
        _log.warning("%s: %s", file, warning)
    return PitchTrack(track.seconds, track.hertz(entry.tonic_hz or 0), "hz")
