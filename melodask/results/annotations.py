"""This module reads the stretches that a user has marked, in a table or in annotation files."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.io.formats.annotations import in_tier, read_annotations
from melodask.io.formats.solos import named_solos
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.times import OPEN_END
from melodask.results.facts import recording_facts
from melodask.results.reader import RunReader, check_span
from melodask.settings import InputSettings
from melodask.store.ledger import RecordingEntry
from melodask.store.schema import ANNOTATIONS


def read_stretches(path: Path, reader: RunReader, settings: InputSettings) -> list[Interval]:
    """This function returns the rows of a table or an annotation file.

    They need not name their recording if the run has only one.
    """
    rows = in_tier(read_annotations(path, settings), settings.tier, path)
    if not rows:
        raise InputError(f"{path}: has no rows")
    if not any(row.recording for row in rows):
        if len(reader.ledger.recordings) > 1:
            raise InputError(f"{path}: needs the columns recording, start and end")
        return [row._replace(recording=next(iter(reader.entries))) for row in rows]
    return rows


def is_phrase(interval: Interval, file: str) -> bool:
    """This function tells whether an annotation marks a phrase, not a section, nyas or solo."""
    is_other = any(word in fold_name(f"{interval.tier} {file}") for word in ("section", "nyas"))
    return not is_other and not named_solos([interval])


def labelled_stretches(
    reader: RunReader, path: Path | None, is_wanted: Callable[[Interval, str], bool]
) -> list[Interval]:
    """This function returns the rows of the file `path`, each checked against its recording.

    With no file, it returns the run's own annotations that `is_wanted` accepts, given each one and
    the name of its file.
    """
    if path is None:
        return [
            interval for interval, file in _stored_annotations(reader) if is_wanted(interval, file)
        ]
    failed = {entry.id for entry in reader.ledger.recordings} - reader.entries.keys()
    stretches = []
    for number, row in enumerate(read_stretches(path, reader, reader.settings.input), 1):
        if row.recording not in failed:  # those have had their warning
            try:
                name = reader.recording(row.recording)
                check_span(name, row.start, row.end, reader.duration(name))
            except InputError as error:
                raise InputError(f"{path}: row {number}: {error}") from None
            stretches.append(row._replace(recording=name))
    return stretches


def ends_in_recording(
    ends: NDArray[np.float64], entry: RecordingEntry, reader: RunReader
) -> NDArray[np.float64]:
    """This function gives the recording's length to the stretches that run "to the end"."""
    duration = recording_facts(entry, reader.store.record).duration if OPEN_END in ends else None
    return np.where(ends < OPEN_END, ends, duration or ends)


def annotations_of(reader: RunReader, recording: str) -> Iterator[tuple[Interval, str]]:
    """This function yields a recording's annotations, instants included, each with its file."""
    entry = reader.entries[recording]
    if unit := entry.units.get("annotations"):
        rows, texts = reader.store.read(unit), reader.store.facts(unit, ANNOTATIONS)["texts"]
        rows["end"] = ends_in_recording(rows["end"], entry, reader)
        columns = (rows[key].tolist() for key in ("start", "end", "label", "tier", "file"))
        for start, end, label, tier, file in zip(*columns, strict=True):
            yield Interval(max(start, 0), end, texts[label], texts[tier], recording), texts[file]


def _stored_annotations(reader: RunReader) -> Iterator[tuple[Interval, str]]:
    for recording in reader.entries:
        for interval, file in annotations_of(reader, recording):
            if interval.start < interval.end:
                yield interval, Path(file).name
