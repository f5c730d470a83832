"""Manifests: a table with one row for each recording.

A fault in the table as a whole is an error. A fault in one row's file or tonic is kept with that
recording, which then fails alone.
"""

from __future__ import annotations

import csv
import io
import math
import os
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from melodask.errors import InputError
from melodask.io.numbers import parse_number
from melodask.io.text import read_text

_FILE_COLUMNS = ("pitch", "audio")
_OWN_COLUMNS = ("id", "tonic_hz", *_FILE_COLUMNS)
USUAL_METADATA = ("raga", "artist", "title")
_ROWS_ABOVE_HEADER = 20
_INVISIBLE = " \t\n\xa0\u200b\ufeff"

Row = tuple[int, list[str]]  # the line number and the cells


@dataclass(frozen=True)
class Recording:
    id: str
    pitch_file: Path | None
    tonic_hz: float | None
    metadata: dict[str, str]
    problem: str | None = None  # why this row cannot be mined


def read_manifest(path: Path) -> list[Recording]:
    """The recordings, in order of id."""
    header, rows = _find_table(read_text(path), path)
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
        recordings[row["id"]] = _recording(row, path, line)
    if not recordings:
        raise InputError(f"{path}: lists no recordings")
    return [recordings[name] for name in sorted(recordings)]


def _find_table(text: str, path: Path) -> tuple[list[str], list[Row]]:
    for separator in ",;\t|":
        top = text.split("\n")[:_ROWS_ABOVE_HEADER]
        for skipped, line in enumerate(top):
            names = [_column_name(cell.strip(_INVISIBLE + '"')) for cell in line.split(separator)]
            if "id" in names and set(names) & set(_FILE_COLUMNS):
                (_, cells), *rows = _split(text, skipped, separator, path)
                return _checked_header(cells, path), rows
    raise InputError(f"{path}: has no header with the columns 'id' and 'pitch'")


def _split(text: str, skipped: int, separator: str, path: Path) -> list[Row]:
    # Strict quoting, since a quote left open would swallow the recordings after it.
    body = re.sub(rf'"[ \xa0]+(?={re.escape(separator)}|$)', '"', text, flags=re.MULTILINE)
    lines = io.StringIO(body.split("\n", skipped)[-1])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = skipped + 1
    try:
        for cells in reader:
            rows.append((line, [cell.strip(_INVISIBLE) for cell in cells]))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}: line {line} has a misplaced quote ({error})") from None
    return rows


def _column_name(cell: str) -> str:
    """Our own columns in any spelling; the user's as they are."""
    plain = re.sub(r"[\s_()-]+", "_", cell.lower()).strip("_")
    return plain if plain in _OWN_COLUMNS + USUAL_METADATA else cell


def _checked_header(cells: list[str], path: Path) -> list[str]:
    header = [_column_name(cell) for cell in cells]
    for name in filter(None, header):
        if header.count(name) > 1:
            raise InputError(f"{path}: has two columns named {name!r}")
    return header


def _recording(row: dict[str, str], manifest: Path, line: int) -> Recording:
    metadata = {name: value for name, value in row.items() if name and name not in _OWN_COLUMNS}
    written = row.get("tonic_hz", "")
    tonic_hz = _tonic(written)
    problem = None
    if not row.get("pitch"):
        problem = "has no pitch file" + (
            ", and audio cannot be read yet" if row.get("audio") else ""
        )
    elif not written:
        problem = "has no tonic: give it in the column 'tonic_hz'"
    elif tonic_hz is None:
        problem = f"has the tonic {written!r}, which is not a frequency from 1 to 20,000 Hz"
    file = _locate(manifest.parent, row["pitch"]) if row.get("pitch") else None
    problem = problem and f"{manifest}: line {line} {problem}"
    return Recording(row["id"], file, tonic_hz, metadata, problem)


def _tonic(cell: str) -> float | None:
    try:
        tonic_hz = parse_number(cell.lower().removesuffix("hz"))
    except ValueError:
        tonic_hz = math.nan
    return tonic_hz if 1 <= tonic_hz <= 20_000 else None


def _locate(folder: Path, written: str) -> Path:
    """The file, also where the path was typed on Windows or its accents were stored on a Mac."""
    forward = written.replace("\\", "/")
    spellings = [written, *(unicodedata.normalize(form, forward) for form in ("NFC", "NFD"))]
    paths = [folder / os.path.expanduser(spelling) for spelling in spellings]
    return next((path for path in paths if os.path.exists(path)), paths[0])
