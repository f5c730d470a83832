"""This module exports a table's stretches as labels, in a file for each recording."""

from __future__ import annotations

import itertools
import string
from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa

from melodask.io.formats.labels import LABEL_FORMATS, Labels
from melodask.io.intervals import Interval
from melodask.results.exports.destinations import Destination, file_opener
from melodask.results.facts import recording_facts
from melodask.results.tables.parts import Parts
from melodask.results.tables.registry import TableSpec
from melodask.store.ledger import RecordingEntry
from melodask.store.units import UnitStore


def empty_labels(entries: Iterable[RecordingEntry], store: UnitStore) -> dict[str, Labels]:
    """This function returns labels with no stretches, by id, for recordings that did not fail."""
    labels = {}
    for entry in entries:
        if duration := recording_facts(entry, store.record).duration:
            labels[entry.id] = Labels([], duration, Path(entry.audio) if entry.audio else None)
    return labels


def export_labels(
    spec: TableSpec, table: Parts, recordings: dict[str, Labels], to: Destination, format: str
) -> None:
    """This function writes a file for each of the `recordings`, even one with no rows."""
    suffix, write = LABEL_FORMATS[format]
    open_file = file_opener(list(recordings), to, format, suffix)
    template = spec.label or ""
    label_columns = [column for _, column, _, _ in string.Formatter().parse(template) if column]
    by_recording = _split_by_recording(table, label_columns)
    for recording, labels in recordings.items():
        intervals = []
        for row in by_recording[recording].to_pylist() if recording in by_recording else ():
            cells = {column: "" if row[column] is None else row[column] for column in label_columns}
            text, tier = template.format_map(cells), row.get("tier") or spec.name
            intervals.append(Interval(row["start"], row["end"], text, tier))
        with open_file(recording) as file:
            file.write(write(labels._replace(intervals=intervals)).encode())


def _split_by_recording(table: Parts, label_columns: Sequence[str]) -> dict[str, pa.Table]:
    wanted = ("recording", "start", "end", "tier", *label_columns)
    columns = [name for name in wanted if name in table.schema.names]
    parts = itertools.chain([table.schema.empty_table()], table.parts)
    whole = pa.concat_tables(part.select(columns) for part in parts).sort_by("recording")
    rows, first = {}, 0
    for counted in whole["recording"].value_counts().to_pylist():
        rows[counted["values"]] = whole.slice(first, counted["counts"])
        first += counted["counts"]
    return rows
