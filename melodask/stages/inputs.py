"""This module digests a job's input files, so that the job knows what has changed."""

from __future__ import annotations

import contextlib
import functools
import os
import time
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from melodask.audio.reading import measure_lengths
from melodask.audio.tani import DEFAULT_MODEL, read_model
from melodask.errors import InputError
from melodask.io.collection.recording import Recording
from melodask.io.text.reading import digest_file
from melodask.settings import Settings
from melodask.store.checksums import digest_of
from melodask.store.ledger import AudioLength, Correction, InputFile, Ledger, Rereading
from melodask.store.records import AnnotationFacts, ContentInputs
from melodask.store.schema import ANNOTATIONS
from melodask.store.units import Result, UnitStore, unit_name

_SETTLED_NANOSECONDS = 3 * 10**9  # some file systems keep times to the nearest 2 s
_FILES_AT_ONCE = 4


@dataclass
class JobInputs:
    """This class holds what a job starts from. Each mapping is by recording id."""

    files: dict[str, InputFile | str]  # or the reason why the recording cannot be mined
    annotations: dict[str, str]  # units, which are already stored
    tani_model: InputFile
    last_marks: dict[str, dict[str, float]] = field(default_factory=dict)
    audio_lengths: dict[str, AudioLength] = field(default_factory=dict)
    rereadings: dict[str, Rereading] = field(default_factory=dict)  # This one is by unit.
    retried: Ledger | None = None  # of the job that a retry repeats
    corrections: dict[str, Correction] = field(default_factory=dict)

    @functools.cached_property
    def copies(self) -> dict[str, int]:
        """This property counts, for each recording, the earlier ones with the same bytes."""
        copies, seen = {}, Counter[str]()
        for name, file in self.files.items():
            if isinstance(file, InputFile):
                copies[name] = seen[file.sha256]
                seen[file.sha256] += 1
        return copies


def check_tani_model(settings: Settings) -> Path:
    """This function returns the path of the job's tani model, and refuses an unreadable model."""
    path = Path(settings.tani.model).expanduser() if settings.tani.model else DEFAULT_MODEL
    read_model(path)
    return path.absolute()


def digest_tani_model(settings: Settings) -> InputFile:
    """This function returns the path and the digest of the job's tani model."""
    return _digest(check_tani_model(settings), {}, is_audio=False)


def digest_files(
    recordings: Sequence[Recording], earlier: Ledger | None
) -> dict[str, InputFile | str]:
    """This function returns each recording's digested file, or the reason why it has none.

    A file whose size and times are those in the `earlier` ledger is not read again.
    """
    earlier_files = (entry.file for entry in earlier.recordings) if earlier else ()
    known = {file.path: file for file in earlier_files if file}
    with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
        try:
            files = list(
                pool.map(lambda recording: _digest_recording(recording, known), recordings)
            )
        finally:
            pool.shutdown(cancel_futures=True)  # Ctrl-C must not wait for the whole collection
    return {recording.id: file for recording, file in zip(recordings, files, strict=True)}


def measure_other_audio(
    recordings: Sequence[Recording], earlier: Ledger | None
) -> dict[str, AudioLength]:
    """This function returns the length of each audio file that a pitch file stands in for."""
    known = {entry.audio: entry.audio_length for entry in (earlier.recordings if earlier else ())}
    lengths, unmeasured = {}, dict[str, Path]()
    for recording in recordings:
        if recording.pitch_file and recording.audio_file:
            stamp = []
            with contextlib.suppress(OSError, ValueError):
                status = os.stat(recording.audio_file)
                stamp = [status.st_size, status.st_mtime_ns]
            length = known.get(str(recording.audio_file.absolute()))
            if length is None or length.stamp != stamp:
                length = AudioLength(stamp=stamp, seconds=None)
                unmeasured |= {recording.id: recording.audio_file} if stamp else {}
            lengths[recording.id] = length
    for name, seconds in zip(unmeasured, measure_lengths(list(unmeasured.values())), strict=True):
        lengths[name].seconds = seconds
    return lengths


def check_unchanged(file: Path, sha256: str, planned_sha256: str) -> None:
    """This function raises an error if a task has read other bytes than its unit's name says."""
    if sha256 != planned_sha256:
        raise InputError(f"{file}: changed while the job was running")


def store_annotations(recordings: Sequence[Recording], store: UnitStore) -> dict[str, str]:
    """This function stores the recordings' annotations, and returns their units by id.

    The run thus keeps them when the files are gone.
    """
    annotated = (recording for recording in recordings if any(recording.annotations.values()))
    return {recording.id: _write_annotations(recording, store) for recording in annotated}


def _digest_recording(recording: Recording, known: dict[str, InputFile]) -> InputFile | str:
    if recording.problem or recording.file is None:
        return str(recording.problem)
    try:
        return _digest(recording.file.absolute(), known, is_audio=not recording.pitch_file)
    except InputError as error:
        return str(error)


def _digest(path: Path, known: dict[str, InputFile], *, is_audio: bool) -> InputFile:
    stamp = []
    with contextlib.suppress(OSError):  # reading it gives the better message
        status = os.stat(path)
        # A file this fresh could change again with no change of its times.
        if time.time_ns() - status.st_ctime_ns > _SETTLED_NANOSECONDS:
            stamp = [status.st_size, status.st_mtime_ns, status.st_ctime_ns]
    earlier = known.get(str(path))
    if earlier and stamp and earlier.stamp == stamp:
        return earlier
    return InputFile(path=str(path), stamp=stamp, sha256=digest_file(path, is_audio=is_audio))


def _write_annotations(recording: Recording, store: UnitStore) -> str:
    rows = [
        (interval.start, interval.end, interval.label, interval.tier, file)
        for file, intervals in recording.annotations.items()
        for interval in intervals
    ]
    inputs = ContentInputs(sha256=digest_of(rows))
    name = unit_name(ANNOTATIONS, inputs)
    if not store.is_intact(name):
        starts, ends, *text_columns = zip(*rows, strict=True)
        texts: dict[str, int] = {}
        labels, tiers, files = (
            [texts.setdefault(text, len(texts)) for text in column] for column in text_columns
        )
        columns = {"start": starts, "end": ends, "label": labels, "tier": tiers, "file": files}
        store.write(ANNOTATIONS, inputs, Result(columns, AnnotationFacts(texts=list(texts))))
    return name
