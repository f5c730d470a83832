"""This module gathers a driver's inputs, from the source as it is now or from the ledger."""

from __future__ import annotations

import logging
from pathlib import Path
from typing import NamedTuple

from melodask.audio.tani import DEFAULT_MODEL
from melodask.engine.corrections import apply_corrections, uncorrected, with_values_at_source
from melodask.errors import InputError
from melodask.io.collection.account import Account
from melodask.io.collection.names import as_text
from melodask.io.collection.raga_file import take_raga_files
from melodask.io.collection.read import read_collection
from melodask.io.collection.recording import Recording
from melodask.io.collection.source import Job, load_job
from melodask.io.collection.walking import FolderReader
from melodask.results.edits.corrections import read_corrections
from melodask.settings import EARLIER_SETTINGS, Settings, stored_settings
from melodask.stages.inputs import (
    JobInputs,
    digest_files,
    digest_tani_model,
    measure_other_audio,
    store_annotations,
)
from melodask.store.account import StoredAccount, write_account
from melodask.store.ledger import InputFile, Ledger, RecordingEntry, read_ledger
from melodask.store.request import Request
from melodask.store.rereadings import read_rereadings
from melodask.store.schema import kind_of
from melodask.store.units import UnitStore
from melodask.wording import join_first, printable

_log = logging.getLogger(__name__)
_MOST_NAMED = 5


class JobStart(NamedTuple):
    """A job start holds the request and the inputs from which a driver plans."""

    request: Request
    job: Job
    inputs: JobInputs
    earlier: Ledger | None  # what the run held before
    is_from_source: bool = True  # If not, the run already has the source's account.


def start_from_source(request: Request, job: Job | None, store: UnitStore) -> JobStart:
    """This function digests a source's files, and stores its annotations and account in the run.

    If `job` is None, it is loaded from the request.
    """
    job = job or load_job(Path(request.source), EARLIER_SETTINGS | request.settings)
    earlier = read_ledger(store.root)
    files = digest_files(job.recordings, earlier)
    inputs = JobInputs(
        files,
        store_annotations(job.recordings, store),
        digest_tani_model(job.settings),
        {recording.id: recording.last_marks for recording in job.recordings},
        measure_other_audio(job.recordings, earlier),
        read_rereadings(store.root),
    )
    account = job.account
    stored = StoredAccount(
        folder=as_text(str(account.folder)),
        entries=account.entries,
        warnings=list(map(as_text, account.warnings)),
    )
    write_account(store.root, stored)
    job = apply_corrections(read_corrections(store.root), job, inputs, earlier, store)
    return JobStart(request, job, inputs, earlier)


def start_from_ledger(request: Request, store: UnitStore) -> JobStart:
    """This function takes the recordings from the ledger, as the run's last job saw them.

    Only those that failed or lack a result, or whose tonic or raga was corrected, are looked up at
    the source.
    """
    ledger = read_ledger(store.root)
    if ledger is None or not _was_planned(request, ledger):
        return start_from_source(request, None, store)
    settings = stored_settings(request.settings)
    incomplete_ids = {
        entry.id for entry in ledger.recordings if not _has_intact_units(entry, store)
    }
    incomplete_ids |= _failed_ids(ledger)  # The user may have mended one by replacing its file.
    corrected_ids = {e.id for e in ledger.recordings if e.correction.tonic_hz or e.correction.raga}
    looked_up = _recordings_at_source(
        incomplete_ids | corrected_ids, Path(request.source), settings
    )
    if looked_up is not None and (gone := _failed_ids(ledger) - looked_up.keys()):
        # Otherwise they would fail for ever, though the user has removed or renamed them.
        _log.info(
            "The source no longer has %s, which failed, so all of it is read again.",
            printable(join_first(sorted(gone), _MOST_NAMED)),
        )
        return start_from_source(request, None, store)
    looked_up = looked_up or {}
    at_source = {name: found for name, found in looked_up.items() if name in incomplete_ids}
    current_files = digest_files(list(at_source.values()), ledger)
    errors = {failure.recording: failure.error for failure in ledger.failures}
    recordings, files, annotations = [], dict[str, InputFile | str](), dict[str, str]()
    last_marks = {entry.id: entry.last_marks for entry in ledger.recordings}
    audio_lengths = {e.id: e.audio_length for e in ledger.recordings if e.audio_length}
    audio_lengths |= measure_other_audio(list(at_source.values()), ledger)
    for entry in ledger.recordings:
        # A recording whose file has gone keeps what the run still has of it.
        if entry.id in at_source and (
            isinstance(current_files[entry.id], InputFile) or not entry.file
        ):
            recordings.append(at_source[entry.id])
            files[entry.id] = current_files[entry.id]
            annotations |= store_annotations(recordings[-1:], store)
            last_marks[entry.id] = recordings[-1].last_marks
        else:
            recording = uncorrected(_recording_of_entry(entry), entry.correction)
            if entry.id in looked_up:
                recording = with_values_at_source(recording, entry.correction, looked_up[entry.id])
            recordings.append(recording)
            files[entry.id] = recording.problem or entry.file or errors[entry.id]
            if "annotations" in entry.units:
                annotations[entry.id] = entry.units["annotations"]
    job = Job(Path(request.source), recordings, settings, None, ragas=ledger.ragas)
    tani_model, rereadings = _tani_model(ledger, settings), read_rereadings(store.root)
    inputs = JobInputs(files, annotations, tani_model, last_marks, audio_lengths, rereadings)
    inputs.retried = ledger
    job = apply_corrections(read_corrections(store.root), job, inputs, ledger, store)
    return JobStart(request, job, inputs, ledger, is_from_source=False)


def _was_planned(request: Request, ledger: Ledger) -> bool:
    """This function tells whether the ledger answers the request, but for its last stage."""
    return ledger.request in ("", request.model_copy(update={"until": ledger.until}).digest)


def _failed_ids(ledger: Ledger) -> set[str]:
    """This function returns the ids of the recordings that failed, in any stage."""
    return {failure.recording for failure in ledger.failures if failure.recording}


def _has_intact_units(entry: RecordingEntry, store: UnitStore) -> bool:
    unit_names = [entry.units.get(stage) for stage in ("pitch", "candidates")]
    unit_names += [entry.units["annotations"]] if "annotations" in entry.units else []
    return all(name and store.is_intact(name) for name in unit_names)


def _recordings_at_source(
    ids: set[str], source: Path, settings: Settings
) -> dict[str, Recording] | None:
    """This function returns those that the source has, or None if it cannot be read."""
    if not ids:
        return {}
    account = Account(source)
    folders = FolderReader(account)
    take_raga_files(source, settings, folders)  # The ledger has their rows.
    try:
        recordings = read_collection(source, settings.input, account, folders=folders)
        return {recording.id: recording for recording in recordings if recording.id in ids}
    except InputError as error:
        _log.warning("%s, so recordings stay as the last job saw them", error)
        return None


def _recording_of_entry(entry: RecordingEntry) -> Recording:
    is_pitch = entry.file and kind_of(entry.units["pitch"]) == "pitch"
    return Recording(
        entry.id,
        pitch_file=Path(entry.file.path) if entry.file and is_pitch else None,
        audio_file=Path(entry.audio) if entry.audio else None,
        tonic_hz=entry.tonic_hz,
        metadata=entry.metadata,
        solos=entry.solos,
        tonic_lacks_octave=entry.tonic_lacks_octave,
    )


def _tani_model(ledger: Ledger, settings: Settings) -> InputFile:
    if not ledger.tani_model_sha256:
        return digest_tani_model(settings)
    path = settings.tani.model or str(DEFAULT_MODEL)
    return InputFile(path=path, stamp=[], sha256=ledger.tani_model_sha256)
