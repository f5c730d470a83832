"""Score the pitch that was extracted from audio against the user's reference tracks."""

from __future__ import annotations

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas

from melodask.engine.clusters.choice import WorkerOptions
from melodask.engine.temporary_run import open_or_run
from melodask.errors import InputError
from melodask.evaluation.common import Evaluation
from melodask.io.collection.manifest import is_manifest, locate_file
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
_COLUMN = "reference_pitch"
_FROM_AUDIO = {"input.prefer": "audio"}
_SLACK_SECONDS = 1


def evaluate_pitch(
    source: str | os.PathLike[str],
    reference: str | os.PathLike[str] | None = None,
    *,
    settings: Mapping[str, Any] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
) -> Evaluation:
    """This scores the pitch that was extracted from audio, with mir_eval's melody measures.

    The setting `pitch.extractor` chooses what is scored.

    Parameters
    ----------
    source
        A run, which is studied as it is, or anything that `run_job` takes.
    reference
        A pitch file, or a folder or manifest of them that are named as the recordings are. By
        default it is the manifest's column `reference_pitch`, or each recording's own pitch file.
    settings, workers, scheduler, progress
        As for `run_job`. A run keeps its own settings.

    Returns
    -------
    Evaluation
        Its table has scores from 0 to 1, for each recording and last for their mean.

    Examples
    --------
    >>> scores = melodask.evaluate_pitch("runs/demo", "reference-pitch")
    >>> scores.table["recording"].iloc[-1]
    '(mean)'
    """
    path = Path(source)
    collection, reading, ids = _collection(path, settings or {})
    files = _reference_files(collection, Path(reference) if reference else None, reading, ids)
    options = WorkerOptions(workers, scheduler, progress)
    with open_or_run(path, settings, options, until="pitch", defaults=_FROM_AUDIO) as reader:
        rows, failures = _scores(reader, files, reading)
        extractor = reader.settings.pitch.extractor
    if not rows:
        raise InputError(f"{source}: has no recording whose pitch could be scored")
    table = pandas.DataFrame(rows)
    mean = table.mean(numeric_only=True).to_dict() | {"seconds": table["seconds"].sum()}
    table = pandas.DataFrame([*rows, {"recording": "(mean)", **mean}])
    table.insert(1, "extractor", extractor)
    return Evaluation(table, failures)


def _collection(source: Path, told: Mapping[str, Any]) -> tuple[Path, InputSettings, list[str]]:
    """The result has the collection's path, how its files are read, and the ids of its audio."""
    if is_run(source):
        reader = RunReader.open(source)
        reading, ledger = reader.settings.input, reader.ledger
        collection = Path(ledger.source)
        ids = [e.id for e in ledger.recordings if kind_of(e.units.get("pitch", "")) == AUDIO]
    else:
        job = load_job(source, {**_FROM_AUDIO, **told})
        collection, reading = job.source, job.settings.input
        ids = [entry.id for entry in job.recordings if entry.audio_file and not entry.pitch_file]
    if not ids:
        raise InputError(f"{source}: has no pitch from audio to score; see input.prefer")
    return collection, reading, ids


def _reference_files(
    collection: Path, given: Path | None, reading: InputSettings, ids: Sequence[str]
) -> dict[str, Path]:
    """The result is by id. It is found before the extraction, so a wrong path costs no time."""
    source = given or collection
    files = _pitch_files(source, reading)
    if given and len(files) == len(ids) == 1:
        return dict(zip(ids, files.values(), strict=True))
    if not files.keys() & ids:
        raise InputError(
            f"{source}: has no reference pitch for a recording such as {ids[0]!r}: give a folder "
            f"of pitch files with the recordings' names, or a manifest's column {_COLUMN}"
        )
    for name in sorted(files.keys() - ids):
        _log.warning("%s: matches no recording of audio, so it was left out", files[name])
    for name in sorted(ids - files.keys()):
        _log.warning("%s: has no reference pitch, so it was left out", name)
    return {name: files[name] for name in ids if name in files}


def _pitch_files(source: Path, reading: InputSettings) -> dict[str, Path]:
    name = read_name(source.name)
    if source.is_file() and name.role == "unknown" and not is_manifest(source):
        return {name.stem: source}
    folder, files = source if source.is_dir() else source.parent, {}
    for recording in read_collection(source, reading.model_copy(update={"prefer": "pitch"})):
        columns = {fold_name(column): cell for column, cell in recording.metadata.items()}
        named = columns.get(fold_name(_COLUMN))
        if file := locate_file(folder, named) if named else recording.pitch_file:
            files[recording.id] = file
    return files


def _scores(
    reader: RunReader, files: Mapping[str, Path], reading: InputSettings
) -> tuple[list[dict[str, Any]], int]:
    ledger, store, rows = reader.ledger, reader.store, []
    reasons = {failure.recording: failure.error for failure in ledger.failures}
    for entry in (entry for entry in ledger.recordings if entry.id in files):
        try:
            if "pitch" not in entry.units or not store.is_intact(entry.units["pitch"]):
                raise InputError(reasons.get(entry.id, f"{entry.id}: has no finished pitch"))
            truth = _read_reference(files[entry.id], entry, store, reading)
        except InputError as error:
            _log.warning("%s, so it was left out", error)
            continue
        found = stored_track(store, entry.units["pitch"])
        rows.append({"recording": entry.id, **score_pitch(found, truth)})
    return rows, len(files) - len(rows)


def _read_reference(
    file: Path, entry: RecordingEntry, store: UnitStore, reading: InputSettings
) -> PitchTrack:
    track, _, _, warnings = parse_pitch(read_bytes(file), file, reading)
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
