"""This module finds the names, tonics and metadata among the columns of a table."""

from __future__ import annotations

import re
from pathlib import Path

from melodask.errors import InputError
from melodask.io.formats.tonics.rows import TonicFile, TonicRow, named_row, vagueness
from melodask.io.formats.tonics.values import PLAUSIBLE_TONIC_HZ, Tonic, parse_tonic
from melodask.io.text.cells import number_in
from melodask.io.text.delimited import Row
from melodask.io.text.headers import (
    ID_RANK,
    column_title,
    counts_rows,
    is_serial_name,
    is_tonic_name,
    metadata_field,
    recording_rank,
)

_LOOSE_TONIC_NAME = re.compile(r"tonic|sh?ruth?i|hz|freq|^(pitch|key|scale|note)$", re.IGNORECASE)


def is_tonic_header(cells: list[str]) -> bool:
    """This function says whether the cells name a tonic, or a recording and its metadata."""
    if len(cells) < 2 or any(number_in(cell) is not None or parse_tonic(cell) for cell in cells):
        return False
    has_names = any(recording_rank(cell) is not None for cell in cells)
    has_tonics = any(_tonic_rank(cell) is not None for cell in cells)
    has_fields = any(metadata_field(cell) not in (None, "title") for cell in cells)
    return has_tonics or (has_names and has_fields)


def _tonic_rank(name: str) -> int | None:
    return 0 if is_tonic_name(name) else 1 if _LOOSE_TONIC_NAME.search(name) else None


def parse_by_header(header: list[str], rows: list[Row]) -> TonicFile:
    """This function reads a table by the names of its columns."""
    columns = [["".join(cells[k : k + 1]) for _, cells in rows] for k in range(len(header))]
    tonics = {
        index: [parse_tonic(cell, name) for cell in columns[index]]
        for index, name in enumerate(header)
        if _tonic_rank(name) is not None
    }
    usable = [
        k for k in tonics if _tonic_rank(header[k]) == 0 or any(map(_is_plausible, tonics[k]))
    ]
    usable.sort(key=lambda k: (_tonic_rank(header[k]), min(map(vagueness, tonics[k]), default=2)))
    roles = dict.fromkeys(usable[:1], "tonic")
    name_index, named_by = _name_column(header, columns, set(usable))
    if name_index is not None:
        roles[name_index] = named_by or "name"
    fields: dict[str, int] = {}
    for index, name in enumerate(header):
        field = metadata_field(name)
        if named_by == "recording" and field and index not in roles and field not in fields:
            fields[field], roles[index] = index, field
    tonic_rows = [
        TonicRow(
            line,
            "" if name_index is None else columns[name_index][row],
            columns[usable[0]][row] if usable else "",
            tonics[usable[0]][row] if usable else None,
            {field: columns[index][row] for field, index in fields.items() if columns[index][row]},
        )
        for row, (line, _) in enumerate(rows)
    ]
    titles = [
        (column_title(header, k), roles.get(k, ""))
        for k in range(len(header))
        if header[k] or any(columns[k])
    ]
    return TonicFile(tonic_rows, tuple(titles), named_by)


def _name_column(
    header: list[str], columns: list[list[str]], taken: set[int]
) -> tuple[int | None, str]:
    """This function returns the column that names the rows, and what it names if that is known."""

    def rank(index: int) -> tuple[int, ...]:
        name, surety = header[index], recording_rank(header[index])
        # An `id` of 1, 2, 3 may only number the rows, so any other name of a recording beats it.
        if surety is not None:
            return 0, surety == ID_RANK and counts_rows(columns[index]), surety
        is_serial = is_serial_name(name or "text") or counts_rows(columns[index])
        is_numbers = all(number_in(cell) is not None for cell in columns[index])
        return (1,) if metadata_field(name) == "artist" else (2, is_serial, is_numbers)

    free = [index for index in range(len(header)) if index not in taken and any(columns[index])]
    # A blank column of recordings must not give way to the rows' numbers.
    if any(recording_rank(header[k]) is not None for k in set(range(len(header))) - taken):
        free = [index for index in free if not is_serial_name(header[index])]
    if not free:
        return None, ""
    best = min(free, key=rank)
    is_vague = header[best].strip().lower() == "name"
    return best, "" if is_vague else ("recording", "artist", "")[rank(best)[0]]


def parse_by_values(rows: list[Row], path: Path) -> TonicFile:
    """This function reads a table with no header, whose rows have a name and then a tonic."""
    rows = [(line, cells) for line, cells in rows if len(cells) > 1]
    filled = [cells for _, cells in rows if any(map(parse_tonic, cells[1:]))]
    is_numbered = counts_rows([cells[0] for cells in filled]) and min(map(len, filled)) > 2
    # Such numbers name the recordings if the tonic follows them at once.
    if is_numbered and all((number_in(cells[1]) or 0) < PLAUSIBLE_TONIC_HZ[0] for cells in filled):
        rows, filled = [(line, cells[1:]) for line, cells in rows], [cells[1:] for cells in filled]
    counts = {
        index: sum(
            _is_plausible(parse_tonic("".join(cells[index : index + 1]))) for cells in filled
        )
        for index in range(1, min(max(map(len, filled), default=2), 20))
    }
    index = max(counts, key=lambda column: counts[column])
    if counts[index] and list(counts.values()).count(counts[index]) > 1:
        raise InputError(f"{path}: several of its columns could hold the tonics: add a header")
    return TonicFile(
        [named_row(line, cells[0], "".join(cells[index : index + 1])) for line, cells in rows]
    )


def _is_plausible(tonic: Tonic | None) -> bool:
    return tonic is not None and PLAUSIBLE_TONIC_HZ[0] < tonic.hertz < PLAUSIBLE_TONIC_HZ[1]
