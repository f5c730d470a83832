"""This module is the third pass over a source: it parses what belongs to each recording.

A manifest outranks a recording's companion files, and these outrank the tables that cover many
recordings. A file that cannot be used is left out with a warning, but a companion file of solos
fails its recording.
"""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.companions import CompanionReader, select_solos
from melodask.io.collection.grouping import Grouping, RecordingFiles, paths_with_role
from melodask.io.collection.listing import ListedFile
from melodask.io.collection.metadata import FolderLayouts
from melodask.io.collection.names import as_text
from melodask.io.collection.recording import Recording
from melodask.io.collection.table_rows import (
    Candidate,
    candidates_for,
    match_intervals,
    match_tonics,
)
from melodask.io.formats.annotations import in_tier, listed_solos, named_solos
from melodask.io.formats.tonics import warn_of_bad_cells
from melodask.io.intervals import Interval
from melodask.settings import InputSettings

_log = logging.getLogger(__name__)


def parse_recordings(grouping: Grouping, settings: InputSettings) -> list[Recording]:
    """This function returns the recordings with all that their files say, in order of id."""
    reader, layouts = CompanionReader(settings.encoding), FolderLayouts(settings.encoding)
    recordings = [
        _parse_companions(files, reader, layouts, settings.tier) for files in grouping.recordings
    ]
    file_stems = [files.file_stem for files in grouping.recordings]
    for table in grouping.tables:
        candidates = candidates_for(table.path, recordings, file_stems)
        with _warn_if_unusable():
            for index, recording in _parse_table(table, candidates, reader, settings.tier):
                recordings[index] = recording
    return sorted(recordings, key=lambda recording: recording.id)


def _parse_companions(
    files: RecordingFiles, reader: CompanionReader, layouts: FolderLayouts, tier: str | None
) -> Recording:
    """This function returns a recording with what the files of the same name say."""
    recording = replace(
        files.recording,
        metadata=_metadata(files, reader, layouts),
        tonic_hz=_tonic_hz(files, reader),
    )
    for path in paths_with_role(files.companions, "annotation"):
        with _warn_if_unusable():
            intervals = reader.intervals(path)
            recording = _with_annotation_file(recording, intervals, path)
            recording = _with_annotations(recording, in_tier(intervals, tier, path), path)
    tani_file = recording.tani_file or next(iter(paths_with_role(files.companions, "tani")), None)
    if tani_file is None:
        return recording
    try:
        solos = select_solos(reader.intervals(tani_file), tier, tani_file)
    except InputError as error:
        # Mining it with its solo left in would look like success.
        return replace(recording, problem=recording.problem or str(error))
    return replace(recording, solos=_merged_spans(solos))


def _metadata(
    files: RecordingFiles, reader: CompanionReader, layouts: FolderLayouts
) -> dict[str, str]:
    if files.title is None or files.recording.file is None:
        return files.recording.metadata
    metadata = layouts.describe(files.recording.file, files.title)
    for path in paths_with_role(files.companions, "metadata"):
        with _warn_if_unusable():
            metadata |= reader.metadata(path)
    return metadata


def _tonic_hz(files: RecordingFiles, reader: CompanionReader) -> float | None:
    """This function returns the manifest's tonic, or else that of the best usable tonic file."""
    if files.recording.tonic_hz is not None:
        return files.recording.tonic_hz
    for path in paths_with_role(files.companions, "tonic"):
        with _warn_if_unusable():
            tonic_hz, *others = reader.tonics(path).tonics_hz.values()
            if others:
                raise InputError(f"{path}: holds several tonics for one recording")
            return tonic_hz
    return None


def _parse_table(
    table: ListedFile,
    candidates: Mapping[int, Candidate],
    reader: CompanionReader,
    tier: str | None,
) -> Iterator[tuple[int, Recording]]:
    """This function yields the recordings that a table adds to, each with its index."""
    path = table.path
    if table.role == "tonic":
        tonic_file = reader.tonics(path)
        warn_of_bad_cells(tonic_file, path)
        for index, tonic_hz in match_tonics(tonic_file.tonics_hz, candidates, path).items():
            recording = candidates[index].recording
            yield index, replace(recording, tonic_hz=recording.tonic_hz or tonic_hz)
        return
    for index, intervals in match_intervals(reader.intervals(path), candidates, path).items():
        recording = candidates[index].recording
        if table.role == "annotation":
            recording = _with_annotation_file(recording, intervals, path)
            yield index, recording  # the caller keeps this if `in_tier` raises
            yield index, _with_annotations(recording, in_tier(intervals, tier, path), path)
        elif recording.solos is None:
            yield index, replace(recording, solos=_merged_spans(listed_solos(intervals)))


def _with_annotation_file(recording: Recording, intervals: list[Interval], path: Path) -> Recording:
    """This function enters a file of annotations, and takes the solos that any tier of it names."""
    if recording.solos is None and (solos := named_solos(intervals)):
        recording = replace(recording, solos=_merged_spans(solos))
    return _with_annotations(recording, [], path)


def _with_annotations(recording: Recording, intervals: list[Interval], path: Path) -> Recording:
    file_name = as_text(path.name)
    joined = [*recording.annotations.get(file_name, []), *intervals]
    return replace(recording, annotations=recording.annotations | {file_name: joined})


def _merged_spans(intervals: Iterable[Interval]) -> list[tuple[float, float]]:
    """This function returns the intervals' spans in order, joined where they touch."""
    spans: list[tuple[float, float]] = []
    for start, end, *_ in sorted(intervals):
        if spans and start <= spans[-1][1]:
            start, end = spans[-1][0], max(end, spans.pop()[1])
        if end > start:
            spans.append((start, end))
    return spans


@contextlib.contextmanager
def _warn_if_unusable() -> Iterator[None]:
    """This function turns an InputError into a warning that the file was left out."""
    try:
        yield
    except InputError as error:
        _log.warning("%s, so it was left out", error)
