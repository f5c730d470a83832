"""This module exports a table, in the format that is asked for or that a path's suffix says."""

from __future__ import annotations

import itertools
import pkgutil

import pyarrow.compute

from melodask.errors import SettingsError
from melodask.io.formats.writing.table import CLIP_FORMATS, FORMATS
from melodask.results.exports.destinations import Destination, export_rows
from melodask.results.exports.formats import choose_format
from melodask.results.exports.labels import export_labels
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts
from melodask.results.tables.reading import read_table
from melodask.results.tables.registry import TABLES, table_named
from melodask.results.tables.selection import Selection
from melodask.settings.counts import checked_count


def select_rows(table: Parts, recording: str | None, top: int | None) -> Parts:
    """This function keeps the rows of one `recording` and of the ranks up to `top`, if given."""
    keep, parts = pyarrow.compute.scalar(True), table.parts
    if recording is not None:
        if "recording" not in table.schema.names:
            raise SettingsError("this table has no column 'recording' to choose by")
        keep &= pyarrow.compute.field("recording") == recording
    if top is not None:
        rank = next(
            (name for name in ("rank", "pair", "group") if name in table.schema.names), None
        )
        if rank is None:
            raise SettingsError(f"top = {top}: needs a table with ranks")
        last = checked_count("top", top)
        keep &= pyarrow.compute.field(rank) <= last
        if rank == "group":  # Such a table is in order of rank, and its later parts may be costly.
            parts = itertools.takewhile(lambda part: _first_group(part) <= last, parts)
    if recording is None and top is None:
        return table
    return Parts(table.schema, (part.filter(keep) for part in parts))


def _first_group(part: pyarrow.Table) -> int:
    return int(part["group"][0].as_py()) if len(part) else 0


def export_table(
    reader: RunReader,
    name: str,
    to: Destination,
    format: str | None,
    selection: Selection,
) -> None:
    """This function writes the selected rows of a table."""
    recording, top = selection.recording, selection.top
    format = choose_format(format, to)
    entries = [entry for entry in reader.ledger.recordings if recording in (None, entry.id)]
    if not entries:
        raise SettingsError(f"{reader.name}: has no recording {recording!r}")
    spec, table = table_named(name), select_rows(read_table(reader, name), recording, top)
    special_export = spec.special_export and pkgutil.resolve_name(spec.special_export)
    if special_export and special_export(reader, entries, to, format):
        return
    if format in FORMATS:
        export_rows(reader, table, to, format, name)
    elif spec.label is None:
        choices = ", ".join(other.name for other in TABLES.values() if other.label)
        raise SettingsError(f"{format} holds stretches of time: choose from {choices}")
    elif format in CLIP_FORMATS:
        from melodask.results.exports.clips import export_clips  # FFmpeg is slow to import.

        export_clips(table, reader, to, format)
    else:
        export_labels(reader, spec, table, entries, to, format)
