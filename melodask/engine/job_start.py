"""What the driver starts from: the collection as it is now, or as the run's last job saw it."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import NamedTuple

from melodask.audio.tani import DEFAULT_MODEL
from melodask.errors import InputError
from melodask.io.collection.read import read_collection
from melodask.io.collection.recording import Recording
from melodask.io.collection.source import Job, load_job
from melodask.settings import EARLIER_SETTINGS, Settings, stored_settings
from melodask.stages.inputs import JobInputs, digest_files, digest_tani_model, store_annotations
from melodask.store.ledger import InputFile, Ledger, RecordingEntry, read_ledger
from melodask.store.request import Request
from melodask.store.schema import kind_of
from melodask.store.units import UnitStore

_log = logging.getLogger(__name__)


class JobStart(NamedTuple):
    """This is all that a driver starts from."""

    request: Request
    job: Job
    inputs: JobInputs
    earlier: Ledger | None  # what the run held before


def start_from_source(request: Request, job: Job | None, store: UnitStore) -> JobStart:
    job = job or load_job(Path(request.source), EARLIER_SETTINGS | request.settings)
    earlier = read_ledger(store.root)
    files = digest_files(job.recordings, earlier)
    annotations = store_annotations(job.recordings, store)
    return JobStart(
        request, job, JobInputs(files, annotations, digest_tani_model(job.settings)), earlier
    )


def start_from_ledger(request: Request, store: UnitStore) -> JobStart:
    """The recordings of the ledger. Only those that lack a result are looked up at the source."""
    ledger = read_ledger(store.root)
    if ledger is None or ledger.request not in ("", request.digest):  # it was never planned
        return start_from_source(request, None, store)
    settings = stored_settings(request.settings)
    lacking = {entry.id for entry in ledger.recordings if not _is_whole(entry, store)}
    found = _looked_up(lacking, Path(request.source), settings)
    now = digest_files(list(found.values()), ledger)
    reasons = {failure.recording: failure.error for failure in ledger.failures}
    recordings, files, annotations = [], dict[str, InputFile | str](), dict[str, str]()
    for entry in ledger.recordings:
        # A recording whose file has gone keeps what the run still has of it.
        if entry.id in found and (isinstance(now[entry.id], InputFile) or not entry.file):
            recordings.append(found[entry.id])
            files[entry.id] = now[entry.id]
            annotations |= store_annotations(recordings[-1:], store)
        else:
            recordings.append(_as_planned(entry))
            files[entry.id] = entry.file or reasons[entry.id]
            if "annotations" in entry.units:
                annotations[entry.id] = entry.units["annotations"]
    job = Job(Path(request.source), recordings, settings, None)
    return JobStart(
        request, job, JobInputs(files, annotations, _tani_model(ledger, settings)), ledger
    )


def _is_whole(entry: RecordingEntry, store: UnitStore) -> bool:
    own = [entry.units.get(stage) for stage in ("pitch", "candidates")]
    own += [entry.units["annotations"]] if "annotations" in entry.units else []
    return all(name and store.is_intact(name) for name in own)


def _looked_up(ids: set[str], source: Path, settings: Settings) -> dict[str, Recording]:
    if not ids:
        return {}
    try:
        return {one.id: one for one in read_collection(source, settings.input) if one.id in ids}
    except InputError as error:
        _log.warning("%s, so recordings stay as the last job saw them", error)
        return {}


def _as_planned(entry: RecordingEntry) -> Recording:
    is_pitch = entry.file and kind_of(entry.units["pitch"]) == "pitch"
    return Recording(
        entry.id,
        pitch_file=Path(entry.file.path) if entry.file and is_pitch else None,
        audio_file=Path(entry.audio) if entry.audio else None,
        tonic_hz=entry.tonic_hz,
        metadata=entry.metadata,
        solos=entry.solos,
    )


def _tani_model(ledger: Ledger, settings: Settings) -> InputFile:
    if not ledger.tani_model_sha256:
        return digest_tani_model(settings)
    path = settings.tani.model or str(DEFAULT_MODEL)
    return InputFile(path=path, stamp=[], sha256=ledger.tani_model_sha256)
