"""Tonic files: one frequency, or a table of them by recording or singer."""

from __future__ import annotations

import logging
import re
from pathlib import Path
from typing import Any

from melodask.errors import InputError
from melodask.io.formats import arrays
from melodask.io.text.cells import INVISIBLE, is_comment, number_in
from melodask.io.text.delimited import read_rows

_log = logging.getLogger(__name__)
_NAME_AND_VALUE = re.compile(r"""[\s-]*["']?([^\t,;#]+?)["']?\s*[:=](?:\s+([^#]*)(?:#.*)?)?""")
_TONIC_COLUMN = re.compile(r"tonic|s[h]?ruti|^sa$|hz|freq", re.IGNORECASE)


def parse_tonic(cell: str) -> float | None:
    """None unless the cell is a frequency that could be a tonic.

    >>> parse_tonic("146,8 Hz"), parse_tonic("C#")
    (146.8, None)
    """
    tonic_hz = number_in(cell.strip(INVISIBLE + '";,').lower().removesuffix("hz"))
    return tonic_hz if tonic_hz is not None and 1 <= tonic_hz <= 20_000 else None


def parse_tonics(text: str, path: Path, *, warn: bool = False) -> dict[str, float]:
    """By name, in the file's order. The name of a file's only tonic is empty."""
    lines = [line for line in text.split("\n") if line.strip(INVISIBLE + ",;-")]
    lines = [line for line in lines if not is_comment(line)]
    if not lines:
        raise InputError(f"{path}: is empty")
    alone = [tonic_hz for tonic_hz in map(parse_tonic, lines) if tonic_hz]
    if len(alone) == 1 and len(lines) <= 3 and parse_tonic(lines[-1]):
        return {"": alone[0]}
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
    for name, cell in cells:
        if warn and name not in tonics and cell.strip() not in ("", "None"):
            _log.warning("%s: %r has no tonic in Hz but %r, so it was left out", path, name, cell)
    return tonics


def _json_cells(value: Any) -> list[tuple[str, str]]:
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return [(str(k), str(v.get("tonic") if isinstance(v, dict) else v)) for k, v in items]


def _table_cells(text: str, path: Path) -> list[tuple[str, str]]:
    rows = [cells for _, cells in read_rows(text, path) if len(cells) > 1]
    for index, cells in enumerate(rows[:20]):
        places = [place for place, cell in enumerate(cells) if _TONIC_COLUMN.search(cell)]
        if places and not any(map(parse_tonic, cells)):
            place, body = places[0], rows[index + 1 :]
            return [(row[place == 0], row[place]) for row in body if len(row) > place]
    return [(cells[0], cells[1]) for cells in rows]
