"""This module exports a table, in the format that is asked for or that a path's suffix says."""

from __future__ import annotations

import os
import pkgutil
import re
from pathlib import Path

import pyarrow.compute

from melodask.errors import SettingsError
from melodask.io.formats.export import CLIP_FORMATS, FORMATS
from melodask.io.formats.labels import LABEL_FORMATS
from melodask.results.exports.destinations import Destination, export_rows
from melodask.results.exports.labels import empty_labels, export_labels
from melodask.results.reader import RunReader
from melodask.results.tables.parts import Parts
from melodask.results.tables.reading import read_table
from melodask.results.tables.registry import TABLES, table_named

_ALIASES = {"praat": "textgrid", "elan": "eaf", "sv": "svl", "sonicvisualiser": "svl"}
_BY_SUFFIX = {
    ".parquet": "parquet",
    ".pq": "parquet",
    ".svl": "svl",
    ".textgrid": "textgrid",
    ".eaf": "eaf",
}


def choose_format(format: str | None, to: Destination) -> str:
    """This function returns the format that is named, or else that of the suffix, or else CSV."""
    if format is None:
        suffix = Path(to).suffix.lower() if isinstance(to, str | os.PathLike) else ""
        return _BY_SUFFIX.get(suffix, "csv")
    plain = re.sub(r"[ _-]", "", format.lower())
    chosen, known = _ALIASES.get(plain, plain), (*FORMATS, *LABEL_FORMATS, *CLIP_FORMATS)
    if chosen not in known:
        raise SettingsError(f"unknown format '{format}': choose from {', '.join(known)}")
    return chosen


def select_rows(table: Parts, recording: str | None, top: int | None) -> Parts:
    """This function keeps the rows of one `recording` and of the ranks up to `top`, if given."""
    keep = pyarrow.compute.scalar(True)
    if recording is not None:
        if "recording" not in table.schema.names:
            raise SettingsError("this table has no column 'recording' to choose by")
        keep &= pyarrow.compute.field("recording") == recording
    if top is not None:
        rank = next(
            (name for name in ("rank", "pair", "group") if name in table.schema.names), None
        )
        if rank is None or top < 1:
            raise SettingsError(f"top = {top}: should be at least 1, and needs a table with ranks")
        keep &= pyarrow.compute.field(rank) <= top
    if recording is None and top is None:
        return table
    return Parts(table.schema, (part.filter(keep) for part in table.parts))


def export_table(
    reader: RunReader,
    name: str,
    to: Destination,
    format: str | None,
    recording: str | None,
    top: int | None,
) -> None:
    """This function writes a table, or its rows of one `recording` and of the ranks up to `top`."""
    format = choose_format(format, to)
    entries = [entry for entry in reader.ledger.recordings if recording in (None, entry.id)]
    if not entries:
        raise SettingsError(f"{reader.name}: has no recording {recording!r}")
    spec, table = table_named(name), select_rows(read_table(reader, name), recording, top)
    special_export = spec.special_export and pkgutil.resolve_name(spec.special_export)
    if special_export and special_export(reader.store, entries, to, format):
        return
    if format in FORMATS:
        export_rows(table, to, format)
    elif spec.label is None:
        choices = ", ".join(other.name for other in TABLES.values() if other.label)
        raise SettingsError(f"{format} holds stretches of time: choose from {choices}")
    elif format in CLIP_FORMATS:
        from melodask.results.exports.clips import export_clips  # FFmpeg is slow to import.

        export_clips(table, reader, to, format)
    else:
        export_labels(spec, table, empty_labels(entries, reader.store), to, format)
