"""This module lists the stretches that are marked on a recording's time line."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable

import pandas

from melodask.errors import MelodaskError
from melodask.melody.smoothing import RATE_HZ
from melodask.melody.svaras import find_held
from melodask.methods.nyas.rule import find_nyas
from melodask.plotting.timeline import Band, Lane
from melodask.results.annotations import annotations_of
from melodask.results.edits.corrections import left_out_stretches
from melodask.results.excerpts import Excerpts
from melodask.results.levels import PASSAGES, PHRASES, Level
from melodask.results.reader import RunReader
from melodask.results.transcriptions import transcription_of

TableOf = Callable[[str], pandas.DataFrame]


def lanes_of(excerpts: Excerpts, recording: str, table_of: TableOf) -> list[Lane]:
    """This function returns the lanes that have a band, but for that of the svaras."""
    lanes = [
        Lane("phrase", "phrases", _occurrences(table_of, recording, PHRASES)),
        Lane("passage", "passages", _occurrences(table_of, recording, PASSAGES)),
        *_annotation_lanes(excerpts.reader, recording),
        Lane("nyas", "nyas", _nyas(excerpts, recording)),
    ]
    return [lane for lane in lanes if lane.bands]


def svara_lane(reader: RunReader, recording: str) -> Lane:
    """This function returns a recording's svaras, and transcribes it if the run has not."""
    transcription = transcription_of(reader, recording)
    starts, ends, semitones = (column.tolist() for column in transcription.notes)
    names = {step: transcription.scale.spell([step]) for step in set(semitones)}
    bands = [
        Band(start / RATE_HZ, end / RATE_HZ, names[step])
        for start, end, step in zip(starts, ends, semitones, strict=True)
    ]
    return Lane("svara", "svaras", bands)


def gaps_in(reader: RunReader, recording: str) -> list[Lane]:
    """This function returns the stretches that are not mined, or will not be, by their kind."""
    left_out = left_out_stretches(reader, recording)
    kinds = [
        ("solo", "percussion solo", reader.candidates_facts(recording).get("solos", [])),
        ("left-out", "left out", left_out.applied),
        ("waiting", "to be left out", left_out.waiting),
    ]
    return [
        Lane(kind, "", [Band(start, end, label) for start, end in spans])
        for kind, label, spans in kinds
        if spans
    ]


def _occurrences(table_of: TableOf, recording: str, level: Level) -> list[Band]:
    try:
        rows, groups = table_of(level.occurrences), table_of(level.groups)
    except MelodaskError:  # The run has not reached them.
        return []
    rows = rows[rows["recording"] == recording].sort_values(["start", "group"])
    of_groups = rows["group"].map(groups.set_index("group")["svaras"])  # for a run with no other
    rows = rows.assign(label=rows["svaras"].where(rows["svaras"].notna(), of_groups))
    rows = rows.reindex(columns=list(Band._fields)).astype(object)
    return [Band(*row) for row in rows.where(rows.notna(), "").to_numpy().tolist()]


def _annotation_lanes(reader: RunReader, recording: str) -> list[Lane]:
    """This function returns a lane for each tier of each of the recording's annotation files."""
    bands = defaultdict(list)
    for interval, file in annotations_of(reader, recording):
        if interval.start <= interval.end:
            bands[file, interval.tier].append(Band(interval.start, interval.end, interval.label))
    return [
        Lane("annotation", f"{file}: {tier}" if tier else file, sorted(of_lane))
        for (file, tier), of_lane in bands.items()
    ]


def _nyas(excerpts: Excerpts, recording: str) -> list[Band]:
    cents, scale = excerpts.contour(recording), excerpts.scale(recording)
    nyas = zip(*(column.tolist() for column in find_nyas(cents, find_held(cents))), strict=True)
    return [
        Band(start / RATE_HZ, end / RATE_HZ, scale.spell([round(svara / 100)]))
        for start, end, svara in nyas
    ]
