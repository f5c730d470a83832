"""This module finds the rows that describe each recording, in a table that covers many.

Recordings are identified by their index in the collection, since two files can give one id.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.collection.names import read_name
from melodask.io.collection.recording import Recording
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name


class Candidate(NamedTuple):
    """A candidate is a recording that a table may describe, with the names it may have there."""

    recording: Recording
    folded_id: str
    folded_stem: str


def candidates_for(
    table: Path, recordings: Sequence[Recording], file_stems: Sequence[str]
) -> dict[int, Candidate]:
    """This function returns the recordings under the table's folder, or all if none is there.

    So each concert may have a table to itself.
    """
    nearby = [
        index
        for index, recording in enumerate(recordings)
        if recording.file and recording.file.is_relative_to(table.parent)
    ]
    return {
        index: Candidate(
            recordings[index], fold_name(recordings[index].id), fold_name(file_stems[index])
        )
        for index in nearby or range(len(recordings))
    }


def match_tonics(
    tonics_hz: Mapping[str, float], candidates: Mapping[int, Candidate], table: Path
) -> dict[int, float]:
    """This function returns the tonic of each candidate that the table names.

    A name in the table is a recording's, its artist's, or a whole word of its id.
    """
    by_name = {_folded_stem(name): tonic_hz for name, tonic_hz in tonics_hz.items()}
    matched = {}
    for index, (recording, folded_id, folded_stem) in candidates.items():
        names = (folded_id, folded_stem, fold_name(recording.metadata.get("artist", "")))
        choices_hz = [by_name[name] for name in names if name and name in by_name][:1]
        if not choices_hz and recording.tonic_hz is None:
            choices_hz = [
                tonic_hz
                for name, tonic_hz in by_name.items()
                if f" {name} " in f" {folded_id} " and not name.isdigit()
            ]
        if len(set(choices_hz)) == 1:
            matched[index] = choices_hz[0]
    is_needed = any(candidate.recording.tonic_hz is None for candidate in candidates.values())
    if is_needed and not matched:
        raise InputError(f"{table}: names none of the recordings")
    return matched


def match_intervals(
    intervals: Sequence[Interval], candidates: Mapping[int, Candidate], table: Path
) -> dict[int, list[Interval]]:
    """This function returns the intervals of each candidate that the table names."""
    by_name = defaultdict(list)
    for interval in intervals:
        by_name[_folded_stem(interval.recording.removeprefix("'"))].append(interval)
    matched = {}
    for index, (_, folded_id, folded_stem) in candidates.items():
        if rows := by_name.get(folded_id) or by_name.get(folded_stem):
            matched[index] = rows
    if intervals and not matched:
        raise InputError(f"{table}: belongs to none of the recordings")
    return matched


def _folded_stem(cell: str) -> str:
    """This function lets a table call a recording by its file's name, endings and all."""
    return fold_name(read_name(cell).stem)
