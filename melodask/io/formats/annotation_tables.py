"""This module reads annotations in delimited text, with a header or in a usual layout."""

from __future__ import annotations

import itertools
import re
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.intervals import Interval
from melodask.io.text.cells import number_in, seconds_in_a_unit
from melodask.io.text.delimited import ROWS_ABOVE_HEADER, Row, read_rows

_ROLE_WORDS = {
    "end": re.compile(r"(end|stop|offset|to|[tx]max|t2)(?![a-z])|endtime"),
    "duration": re.compile(r"dur|length"),
    "start": re.compile(r"(start|begin|onset|from|time|[tx]min|t1)(?![a-z])|starttime"),
    "tier": re.compile(r"tier"),
    "recording": re.compile(r"(recording|file|filename|track)([ _]?id)?$"),
    "label": re.compile(r"label|text|annotation|name|s[vw]ara|phrase|sancara|section|class"),
}
_SLACK_SECONDS = 0.05


class _Line(NamedTuple):
    """A line is a row of a table with no header, split around its times."""

    number: int
    tier: str
    times: list[str]  # the run of cells that are numbers
    rest: list[str]
    is_number: list[bool]  # by cell


def parse_annotation_table(text: str, path: Path) -> list[Interval]:
    """This function returns the table's intervals, in the order of its rows."""
    # Audacity puts a label's frequencies on a line of their own.
    rows = [row for row in read_rows(text, path) if row[1][0] != "\\"]
    for index, (_, cells) in enumerate(rows[:ROWS_ABOVE_HEADER]):
        if columns := header_columns(cells):
            body = (row for row in rows[index + 1 :] if row[1] != cells)
            return [_parse_by_header(row, columns, cells, path) for row in body]
    return _parse_by_layout(rows, path)


def header_columns(cells: Sequence[str]) -> dict[str, int]:
    """This function returns the index of each role's column.

    The result is empty unless the cells name a start, and an end, a duration or a label.
    """
    columns: dict[str, int] = {}
    if all(number_in(cell) is None for cell in cells):
        for column, cell in enumerate(cells):
            roles = (role for role, words in _ROLE_WORDS.items() if words.match(cell.lower()))
            columns.setdefault(next(roles, "other"), column)
    if "start" not in columns or not columns.keys() & {"end", "duration", "label"}:
        return {}
    return columns | {"label": columns.get("label", columns.get("other", len(cells)))}


def _parse_by_header(row: Row, columns: dict[str, int], header: list[str], path: Path) -> Interval:
    line, cells = row
    cell = {role: "".join(cells[column : column + 1]) for role, column in columns.items()}

    def seconds(role: str) -> float:
        number = number_in(cell[role])
        if number is None:
            raise InputError(f"{path}: line {line} has {cell[role]!r} for its {role} time")
        return number * seconds_in_a_unit(header[columns[role]].lower())

    start = end = seconds("start")
    if "end" in columns or "duration" in columns:
        end = seconds("end") if "end" in columns else start + seconds("duration")
    return Interval(start, end, cell["label"], cell.get("tier", ""), cell.get("recording", ""))


def _parse_by_layout(rows: list[Row], path: Path) -> list[Interval]:
    lines = [_split_line(*row) for row in rows]
    times_needed = 2 if any(len(line.times) > 1 for line in lines) else 1
    titles = list(itertools.takewhile(lambda line: _is_title(line, times_needed, lines[-1]), lines))
    if len(titles) > ROWS_ABOVE_HEADER or (titles and len(titles) == len(lines)):
        raise InputError(f"{path}: holds no rows with times")
    lines = lines[len(titles) :]
    for line in lines:
        if len(line.times) < times_needed:
            raise InputError(f"{path}: line {line.number} lacks a start or an end")
    if not lines:
        return []
    count = min(len(line.times) for line in lines)
    columns = [[number_in(line.times[k]) or 0.0 for line in lines] for k in range(min(count, 3))]
    ends, times_used = _ends(columns, lines, path)
    is_whole = all(cell.isdigit() for line in lines for cell in line.times[:2])
    lengths = [end - start for start, end in zip(columns[0], ends, strict=True)]
    scale = 0.001 if is_whole and lines[0].tier and statistics.median(lengths) > 100 else 1  # ELAN
    return [
        Interval(start * scale, end * scale, _label(line, times_used), line.tier)
        for line, start, end in zip(lines, columns[0], ends, strict=True)
    ]


def _split_line(number: int, cells: list[str]) -> _Line:
    is_number = [number_in(cell) is not None for cell in cells]
    first = is_number.index(True) if any(is_number) else len(cells)
    last = next((k for k in range(first, len(cells)) if not is_number[k]), len(cells))
    clocks = [cell for cell in cells[first:last] if ":" in cell]
    # ELAN can write each time in several ways.
    is_repeated = len(clocks) > 1 and last - first >= 2 * len(clocks)
    times = clocks if is_repeated else cells[first:last]
    rest = list(filter(None, cells[last:]))
    return _Line(number, cells[0] if first else "", times, rest, is_number)


def _is_title(line: _Line, times_needed: int, last: _Line) -> bool:
    """This function tells a title from a row with a broken start, which is like the last row."""
    has_time = bool(re.search(r"[.,:]", "".join(line.times)))
    is_row = has_time and (not line.tier or line.is_number[1:] == last.is_number[1:])
    return len(line.times) < times_needed and not is_row


def _ends(columns: list[list[float]], lines: list[_Line], path: Path) -> tuple[list[float], int]:
    """This function returns the ends, and how many of a row's numbers are not its label."""
    starts = columns[0]
    if len(columns) == 1:
        return starts, 1
    spans = zip(lines, starts, columns[1], strict=True)
    backwards = [line.number for line, start, end in spans if end < start]
    if len(columns) == 3:
        summed_ends = [start + length for start, length in zip(starts, columns[2], strict=True)]
        errors = (abs(summed - end) for summed, end in zip(summed_ends, columns[1], strict=True))
        if all(error < _SLACK_SECONDS for error in errors):
            return columns[1], 3  # start, end, duration
        is_flag = all(line.times[1].isdigit() for line in lines)
        is_flag &= not all(line.times[2].isdigit() for line in lines)
        overlaps_less = _overlap_count(starts, summed_ends) < _overlap_count(starts, columns[1]) / 2
        if is_flag or overlaps_less or 2 * len(backwards) >= len(lines):
            return summed_ends, 3  # start, a flag or a value, duration
    if backwards:
        raise InputError(
            f"{path}: line {backwards[0]} ends before it starts; "
            "if the second column holds durations, add the header start, duration, label"
        )
    return columns[1], 2


def _overlap_count(starts: list[float], ends: list[float]) -> int:
    return sum(end > start + _SLACK_SECONDS for end, start in zip(ends, starts[1:], strict=False))


def _label(line: _Line, times_used: int) -> str:
    spare_numbers = line.times[times_used:]
    return " ".join([*spare_numbers, *line.rest] if times_used < 3 else line.rest or spare_numbers)
