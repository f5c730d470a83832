"""This module reads manifests, which have one row for each recording.

A fault in the table as a whole is an error. A fault in one row's file or tonic is kept with that
recording, which then fails alone.
"""

from __future__ import annotations

import os
import re
import unicodedata
from pathlib import Path

from melodask.errors import InputError
from melodask.io.collection.recording import USUAL_METADATA, Recording
from melodask.io.formats.tonics import parse_tonic
from melodask.io.text.cells import INVISIBLE
from melodask.io.text.delimited import ROWS_ABOVE_HEADER, Row, split_rows
from melodask.io.text.reading import read_text

_FILE_COLUMNS = ("pitch", "audio")
_RESERVED_COLUMNS = ("id", "tonic_hz", *_FILE_COLUMNS)


def read_manifest(path: Path, code_page: str | None = None) -> list[Recording]:
    """This function returns the recordings as the manifest describes them, in order of id."""
    header, rows = _find_table(read_text(path, code_page), path)
    recordings: dict[str, Recording] = {}
    lines: dict[str, int] = {}
    for line, cells in rows:
        if not any(cells) or list(map(_column_name, cells)) == header:
            continue
        if any(cells[len(header) :]):
            raise InputError(f"{path}: line {line} has more cells than the header: quote its text")
        row = dict(zip(header, cells + [""] * len(header), strict=False))
        if not row["id"]:
            raise InputError(f"{path}: line {line} has no id")
        if lines.setdefault(row["id"], line) != line:
            raise InputError(f"{path}: lines {lines[row['id']]} and {line} share id {row['id']!r}")
        recordings[row["id"]] = _parse_row(row, path, line)
    if not recordings:
        raise InputError(f"{path}: lists no recordings")
    return [recordings[name] for name in sorted(recordings)]


def is_manifest(path: Path) -> bool:
    """This function says whether the file is text with a manifest's header."""
    try:
        return _find_header(read_text(path, "latin-1")) is not None
    except InputError:
        return False


def _find_table(text: str, path: Path) -> tuple[list[str], list[Row]]:
    layout = _find_header(text)
    if layout is None:
        raise InputError(f"{path}: has no header with the columns 'id' and 'pitch' or 'audio'")
    separator, skipped = layout
    (_, cells), *rows = split_rows(text, separator, path, skipped=skipped)
    return _checked_header(cells, path), rows


def _find_header(text: str) -> tuple[str, int] | None:
    """This function returns the table's separator, and the number of lines above its header."""
    for separator in ",;\t|":
        for skipped, line in enumerate(text.split("\n")[:ROWS_ABOVE_HEADER]):
            names = [_column_name(cell.strip(INVISIBLE + '"')) for cell in line.split(separator)]
            if "id" in names and set(names) & set(_FILE_COLUMNS):
                return separator, skipped
    return None


def _column_name(cell: str) -> str:
    """This function gives a known column its standard name, and leaves the user's as they are."""
    name = re.sub(r"[\s_()-]+", "_", cell.lower()).strip("_")
    return name if name in (*_RESERVED_COLUMNS, *USUAL_METADATA, "tani") else cell


def _checked_header(cells: list[str], path: Path) -> list[str]:
    header = [_column_name(cell) for cell in cells]
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"{path}: has two columns named {name!r}")
    return header


def _parse_row(row: dict[str, str], manifest: Path, line: int) -> Recording:
    metadata = {
        name: value for name, value in row.items() if name and name not in _RESERVED_COLUMNS
    }
    pitch, audio = (
        locate_file(manifest.parent, row[column]) if row.get(column) else None
        for column in _FILE_COLUMNS
    )
    tonic_cell = row.get("tonic_hz", "")
    tonic_hz, problem = parse_tonic(tonic_cell), None
    if not pitch and not audio:
        problem = f"{manifest}: line {line} has no pitch file and no audio"
    elif tonic_cell and tonic_hz is None:
        problem = (
            f"{manifest}: line {line} has the tonic {tonic_cell!r}, which is not a frequency "
            "from 1 to 20,000 Hz; an empty cell has it estimated"
        )
    # A `tani` column that names no file is only the user's note.
    tani_file = locate_file(manifest.parent, row["tani"]) if "." in row.get("tani", "") else None
    return Recording(row["id"], pitch, audio, tonic_hz, metadata, problem, tani_file)


def locate_file(folder: Path, written: str) -> Path:
    """This function finds a file, even if its path was typed on Windows or has a Mac's accents."""
    with_slashes = written.replace("\\", "/")
    spellings = [written, *(unicodedata.normalize(form, with_slashes) for form in ("NFC", "NFD"))]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]
    return next((path for path in paths if os.path.exists(path)), paths[0])
