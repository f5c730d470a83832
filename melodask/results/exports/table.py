"""This module exports a table, in the format that is asked for or that a path's suffix says."""

from __future__ import annotations

import pkgutil

from melodask.errors import SettingsError
from melodask.io.formats.writing.table import CLIP_FORMATS, FORMATS
from melodask.results.exports.destinations import Destination, export_rows
from melodask.results.exports.formats import choose_format
from melodask.results.exports.labels import export_labels
from melodask.results.reader import RunReader
from melodask.results.tables.registry import TABLES, table_named
from melodask.results.tables.selection import Selection, read_selected


def export_table(
    reader: RunReader,
    name: str,
    to: Destination,
    format: str | None,
    selection: Selection,
) -> None:
    """This function writes the selected rows of a table."""
    format, recording = choose_format(format, to), selection.recording
    entries = [entry for entry in reader.ledger.recordings if recording in (None, entry.id)]
    if not entries:
        raise SettingsError(f"{reader.name}: has no recording {recording!r}")
    if (within := selection.recordings_in(reader, with_failed=True)) is not None:
        entries = [entry for entry in entries if entry.id in within]
        if not entries:
            raise SettingsError(f"the recording {recording!r} is not of that raga or artist")
    spec, table = table_named(name), read_selected(reader, name, selection)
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
