"""This module reads a table of queries in which some rows have svaras in place of times."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.formats.annotations import in_tier
from melodask.io.formats.file_format import Content
from melodask.io.formats.limits import check_intervals
from melodask.io.formats.registry import find_format
from melodask.io.formats.stretches.headers import header_columns
from melodask.io.formats.stretches.text_columns import parse_by_header
from melodask.io.formats.text_tables import TEXT_TABLE
from melodask.io.intervals import Interval
from melodask.io.text.cells import INVISIBLE, fold_name, is_comment, number_in
from melodask.io.text.delimited import ROWS_ABOVE_HEADER, Row, split_rows
from melodask.io.text.headers import ID_RANK, metadata_field, recording_rank
from melodask.io.text.reading import read_bytes, unpack
from melodask.settings import InputSettings

_SVARAS = re.compile(r"s[vw]ar(a|am)?s?|notation|sargam")
_BLANKS = ("", "na", "n a", "nan", "none", "null")  # as R and pandas write them


class NotationRow(NamedTuple):
    """A row of notation has its text, which may be empty, and perhaps a recording and a label."""

    svaras: str
    recording: str
    label: str


class QueryTable(NamedTuple):
    """A table of queries has its rows in the file's order, and warnings about it."""

    rows: list[Interval | NotationRow]
    warnings: list[str]


def read_notation_table(path: Path, settings: InputSettings) -> QueryTable | None:
    """This function reads a table that has rows of notation, and returns None for any other file.

    A row that has times is a stretch, whatever its svaras, as in an exported table of phrases.
    """
    content = Content(path, unpack(read_bytes(path), path), settings.encoding, settings=settings)
    if find_format(content, lambda candidate: candidate.parse_annotations) is not TEXT_TABLE:
        return None
    if (found := _split_table(content)) is None:
        return None
    header, rows = found
    named = header_columns(header)
    times = [k for role in ("start", "end", "duration", "range") for k in named.get(role, ())]
    timed = [row for row in rows if any(fold_name(row[1][k]) not in _BLANKS for k in times)]
    if times and len(timed) == len(rows):
        return None
    if not rows:
        raise InputError(f"{path}: has no rows")
    timed_lines = {line for line, _ in timed}
    untimed = [row for row in rows if row[0] not in timed_lines]
    by_line: list[tuple[int, Interval | NotationRow]] = [*_notation_rows(header, untimed, content)]
    if timed:
        stretches = parse_by_header(header, timed, content)
        check_intervals(stretches, path)
        kept = set(in_tier(stretches, settings.tier, path))
        by_line += [
            row for row in zip(content.notes.lines, stretches, strict=True) if row[1] in kept
        ]
    by_line.sort(key=lambda row: row[0])
    return QueryTable([row for _, row in by_line], content.notes.warnings)


def _svaras_column(header: list[str]) -> int | None:
    names = list(map(fold_name, header))
    if "svaras" in names:
        return names.index("svaras")
    return next((k for k, name in enumerate(names) if _SVARAS.fullmatch(name)), None)


def _split_table(content: Content) -> tuple[list[str], list[Row]] | None:
    """This function returns the header that names the svaras, and the rows below it.

    Notation is full of commas, semicolons and bars, so only the header can show the separator.
    """
    lines = content.text.split("\n")
    headers = [
        (separator, number, cells)
        for number, line in enumerate(lines[:ROWS_ABOVE_HEADER], 1)
        for separator in ",;\t|"
        if _svaras_column(cells := _header_cells(line, separator)) is not None
    ]
    if not headers:
        return None
    # A title, such as "Notation", may stand above the header.
    separator, skipped, header = max(
        headers, key=lambda found: (sum(map(bool, found[2])), "svaras" in found[2], len(found[2]))
    )
    if any(number_in(cell) is not None for cell in header):
        return None  # It is a stretch with such a label.
    if len(header) == 1:
        below = [line for line in lines[skipped:] if line.strip()][:ROWS_ABOVE_HEADER]
        if below and 2 * sum(map(_has_times, below)) >= len(below):
            return None  # It is the title of some stretches.
        rows = [(k, [line.strip(INVISIBLE + '"')]) for k, line in enumerate(lines, 1)][skipped:]
    else:
        try:
            rows = split_rows(content.text, separator, content.path, skipped=skipped)
        except InputError:
            if header_columns(header):
                return None  # The reader of stretches allows more, and names the fault as well.
            raise
        if _svaras_column(header) == (last := len(header) - 1):  # It may have been left unquoted.
            rows = [
                (
                    line,
                    [*cells[:last], separator.join(cells[last:])] if any(cells[last:]) else cells,
                )
                for line, cells in rows
            ]
    return header, [
        (line, cells + [""] * (len(header) - len(cells)))
        for line, cells in rows
        if any(cells) and not is_comment(cells[0]) and cells != header
    ]


def _has_times(line: str) -> bool:
    cells = re.split(r"[-,;|\s]+", line.strip())
    return sum(number_in(cell) is not None for cell in cells) > 1


def _header_cells(line: str, separator: str) -> list[str]:
    return [cell.strip(INVISIBLE + '"') for cell in line[:10_000].split(separator)]


def _notation_rows(
    header: list[str], rows: list[Row], content: Content
) -> list[tuple[int, NotationRow]]:
    names, svaras = list(map(fold_name, header)), _svaras_column(header) or 0
    ranks = {k: rank for k, name in enumerate(header) if (rank := recording_rank(name)) is not None}
    recording = min((k for k in ranks if ranks[k] < ID_RANK), key=ranks.__getitem__, default=None)
    label = names.index("label") if "label" in names else svaras
    for k, name in enumerate(header):
        may_limit = metadata_field(name) in ("raga", "artist") or names[k] == "tradition"
        if (may_limit or (k in ranks and recording is None)) and any(row[1][k] for row in rows):
            content.notes.warnings.append(
                f"its column {name!r} is not used: only a column `recording` limits a row"
            )
    read = []
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{content.path}: line {line} has more cells than the header: "
                "quote svaras that have a comma or a semicolon"
            )
        name = "" if recording is None or cells[recording] in ("NA", "nan") else cells[recording]
        read.append((line, NotationRow(cells[svaras], name, cells[label] or cells[svaras])))
    return read
