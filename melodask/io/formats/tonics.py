"""This module reads tonic files: one frequency, or a table of them by recording or singer."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any, NamedTuple

from melodask.errors import InputError
from melodask.io.formats import arrays
from melodask.io.text.cells import INVISIBLE, is_comment, number_in
from melodask.io.text.delimited import read_rows

_log = logging.getLogger(__name__)
_NAME_AND_VALUE = re.compile(r"""[\s-]*["']?([^\t,;#]+?)["']?\s*[:=](?:\s+([^#]*)(?:#.*)?)?""")
_TONIC_COLUMN = re.compile(r"tonic|s[h]?ruti|^sa$|hz|freq", re.IGNORECASE)


class TonicFile(NamedTuple):
    """A tonic file has the tonics that could be read, and the cells that could not."""

    tonics_hz: dict[str, float]  # by name, in the file's order; a file's only tonic is named ""
    bad_cells: list[tuple[str, str]]  # each with its name


def parse_tonic(cell: str) -> float | None:
    """This function returns the cell's frequency in Hz, or None if it could not be a tonic.

    >>> parse_tonic("146,8 Hz"), parse_tonic("C#")
    (146.8, None)
    """
    tonic_hz = number_in(cell.strip(INVISIBLE + '";,').lower().removesuffix("hz"))
    return tonic_hz if tonic_hz is not None and 1 <= tonic_hz <= 20_000 else None


def parse_tonics(text: str, path: Path, *, warn: bool = False) -> dict[str, float]:
    """This function returns the tonics in Hz by name. A file's only tonic has an empty name."""
    tonic_file = parse_tonic_file(text, path)
    if warn:
        warn_of_bad_cells(tonic_file, path)
    return tonic_file.tonics_hz


def parse_tonic_file(text: str, path: Path) -> TonicFile:
    """This function parses one tonic or a table of them, and raises InputError if it has none."""
    lines = [line for line in text.split("\n") if line.strip(INVISIBLE + ",;-")]
    lines = [line for line in lines if not is_comment(line)]
    if not lines:
        raise InputError(f"{path}: is empty")
    bare_tonics = [tonic_hz for tonic_hz in map(parse_tonic, lines) if tonic_hz]
    if len(bare_tonics) == 1 and len(lines) <= 3 and parse_tonic(lines[-1]):
        return TonicFile({"": bare_tonics[0]}, [])
    if arrays.is_json(text):
        cells = _json_cells(arrays.load_json(text, path))
    elif 2 * len(pairs := list(filter(None, map(_NAME_AND_VALUE.fullmatch, lines)))) > len(lines):
        cells = [(pair[1], pair[2] or "") for pair in pairs]
    else:
        cells = _table_cells(text, path)
    tonics: dict[str, float] = {}
    for name, cell in cells:
        if (tonic_hz := parse_tonic(cell)) and tonics.setdefault(name, tonic_hz) != tonic_hz:
            raise InputError(f"{path}: gives {name!r} two different tonics")
    if not tonics:
        raise InputError(f"{path}: holds no tonic in Hz")
    filled = [(name, cell) for name, cell in cells if cell.strip() not in ("", "None")]
    return TonicFile(tonics, [(name, cell) for name, cell in filled if name not in tonics])


def warn_of_bad_cells(tonic_file: TonicFile, path: Path) -> None:
    """This function logs a warning for each name whose cell is not a tonic."""
    for name, cell in tonic_file.bad_cells:
        _log.warning("%s: %r has no tonic in Hz but %r, so it was left out", path, name, cell)


def _json_cells(value: Any) -> list[tuple[str, str]]:
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return [
        (str(name), str(entry.get("tonic") if isinstance(entry, dict) else entry))
        for name, entry in items
    ]


def _table_cells(text: str, path: Path) -> list[tuple[str, str]]:
    rows = [cells for _, cells in read_rows(text, path) if len(cells) > 1]
    for index, cells in enumerate(rows[:20]):
        columns = [column for column, cell in enumerate(cells) if _TONIC_COLUMN.search(cell)]
        if columns and not any(map(parse_tonic, cells)):
            column, body = columns[0], rows[index + 1 :]
            return [(row[column == 0], row[column]) for row in body if len(row) > column]
    return [(cells[0], cells[1]) for cells in rows]
