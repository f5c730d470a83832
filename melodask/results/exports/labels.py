"""This module exports a table's stretches as labels, in a file for each recording."""

from __future__ import annotations

import itertools
import string
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa

from melodask.io.formats.writing.labels import LABEL_FORMATS, Labels
from melodask.io.intervals import Interval
from melodask.results.exports.destinations import Destination, opened, recording_files
from melodask.results.exports.recording import credits_of, sample_rate_for
from melodask.results.facts import recording_facts
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts
from melodask.results.tables.registry import TableSpec
from melodask.store.ledger import RecordingEntry


def export_labels(
    reader: RunReader,
    spec: TableSpec,
    table: Parts,
    entries: Sequence[RecordingEntry],
    to: Destination,
    format: str,
) -> None:
    """This function writes a file for each recording that did not fail, even one with no rows."""
    suffix, write = LABEL_FORMATS[format]
    durations = {
        entry.id: seconds
        for entry in entries
        if (seconds := recording_facts(entry, reader.store.record).duration)
    }
    files = recording_files(reader, list(durations), to, format, suffix)
    template = spec.label or ""
    label_columns = [column for _, column, _, _ in string.Formatter().parse(template) if column]
    is_named = "id" in table.schema.names  # Only then is a column `name` that of a group.
    by_recording = _split_by_recording(table, [*label_columns, *["name"] * is_named])
    for entry in (entry for entry in entries if entry.id in files):
        intervals, destination = [], files[entry.id]
        for row in by_recording[entry.id].to_pylist() if entry.id in by_recording else ():
            cells = {column: "" if row[column] is None else row[column] for column in label_columns}
            text, tier = template.format_map(cells), row.get("tier") or spec.name
            text = f"{row['name']} ({text})" if row.get("name") else text
            intervals.append(Interval(row["start"], row["end"], text, tier))
        labels = Labels(
            intervals,
            durations[entry.id],
            Path(entry.audio) if entry.audio else None,
            sample_rate_for(format, entry, reader.store),
            credits_of(entry),
            destination.parent if isinstance(destination, Path) else None,
        )
        with opened(destination) as file:
            file.write(write(labels).encode())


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
