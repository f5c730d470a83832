"""This module lists the stretches that are marked on a recording's time line."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

import pandas

from melodask.errors import MelodaskError
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.svaras import find_held
from melodask.methods.nyas.rule import find_nyas
from melodask.plotting.timeline import Band, Lane
from melodask.results.annotations import annotations_of
from melodask.results.excerpts import Excerpts
from melodask.results.levels import Level
from melodask.results.reader import RunReader
from melodask.results.transcriptions import transcription_of

TableOf = Callable[[str], pandas.DataFrame]


class Occurrence(NamedTuple):
    """An occurrence is a phrase or a passage, with the group that it is in."""

    start: float  # seconds
    end: float
    group: int
    svaras: str
    id: str  # the group's lasting one
    name: str  # that the user gave the group, if any


def occurrences_in(table_of: TableOf, recording: str, level: Level) -> list[Occurrence]:
    """This function lists a recording's phrases or passages, or none if the run lacks them."""
    try:
        rows, groups = table_of(level.occurrences), table_of(level.groups)
    except MelodaskError:
        return []
    rows = rows[rows["recording"] == recording].sort_values("start")
    of_groups = rows["group"].map(
        groups.set_index("group")["svaras"]
    )  # An earlier run has no other.
    rows = rows.assign(svaras=rows["svaras"].where(rows["svaras"].notna(), of_groups))
    rows = rows.reindex(columns=list(Occurrence._fields)).astype(object)
    return [Occurrence(*row) for row in rows.where(rows.notna(), "").to_numpy().tolist()]


def annotation_lanes(reader: RunReader, recording: str) -> list[Lane]:
    """This function returns a lane for each tier of each of the recording's annotation files."""
    bands = defaultdict(list)
    for interval, file in annotations_of(reader, recording):
        if interval.start <= interval.end:
            bands[file, interval.tier].append(Band(interval.start, interval.end, interval.label))
    return [
        Lane("annotation", f"{file}: {tier}" if tier else file, sorted(of_lane))
        for (file, tier), of_lane in bands.items()
    ]


def nyas_in(excerpts: Excerpts, recording: str) -> list[Band]:
    """This function lists a recording's nyas, each with its svara."""
    cents, scale = excerpts.contour(recording), excerpts.scale(recording)
    nyas = zip(*(column.tolist() for column in find_nyas(cents, find_held(cents))), strict=True)
    return [
        Band(start / RATE_HZ, end / RATE_HZ, scale.spell([round(svara / 100)]))
        for start, end, svara in nyas
    ]


def svaras_in(reader: RunReader, recording: str) -> list[Band]:
    """This function lists a recording's svaras, and transcribes it if the run has not."""
    transcription = transcription_of(reader, recording)
    starts, ends, semitones = (column.tolist() for column in transcription.notes)
    names = {step: transcription.scale.spell([step]) for step in set(semitones)}
    return [
        Band(start / RATE_HZ, end / RATE_HZ, names[step])
        for start, end, step in zip(starts, ends, semitones, strict=True)
    ]


def gaps_in(reader: RunReader, recording: str) -> dict[str, list[Band]]:
    """This function lists the stretches that are not mined, by their kind."""
    solos = reader.candidates_facts(recording).get("solos", [])
    return {"solo": [Band(start, end, "percussion solo") for start, end in solos]}
