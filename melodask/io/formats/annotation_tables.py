"""Annotations in delimited text, with a header or in one of the usual layouts."""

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

_NAMES = {
    "end": re.compile(r"(end|stop|offset|to|[tx]max|t2)(?![a-z])|endtime"),
    "duration": re.compile(r"dur|length"),
    "start": re.compile(r"(start|begin|onset|from|time|[tx]min|t1)(?![a-z])|starttime"),
    "tier": re.compile(r"tier"),
    "recording": re.compile(r"(recording|file|filename|track)([ _]?id)?$"),
    "label": re.compile(r"label|text|annotation|name|s[vw]ara|phrase|sancara|section|class"),
}
_SLACK_SECONDS = 0.05


class _Line(NamedTuple):
    number: int
    tier: str
    times: list[str]  # the run of cells that are numbers
    rest: list[str]
    shape: list[bool]  # which of its cells are numbers


def parse_annotation_table(text: str, path: Path) -> list[Interval]:
    # Audacity puts a label's frequencies on a line of their own.
    rows = [row for row in read_rows(text, path) if row[1][0] != "\\"]
    for index, (_, cells) in enumerate(rows[:ROWS_ABOVE_HEADER]):
        if places := header_places(cells):
            body = (row for row in rows[index + 1 :] if row[1] != cells)
            return [_by_header(row, places, cells, path) for row in body]
    return _by_layout(rows, path)


def header_places(cells: Sequence[str]) -> dict[str, int]:
    """By role. Empty unless the cells name a start, and an end, a duration or a label."""
    places: dict[str, int] = {}
    if all(number_in(cell) is None for cell in cells):
        for place, cell in enumerate(cells):
            role = next((r for r, words in _NAMES.items() if words.match(cell.lower())), None)
            places.setdefault(role or "other", place)
    if "start" not in places or not places.keys() & {"end", "duration", "label"}:
        return {}
    return places | {"label": places.get("label", places.get("other", len(cells)))}


def _by_header(row: Row, places: dict[str, int], header: list[str], path: Path) -> Interval:
    line, cells = row
    cell = {role: "".join(cells[place : place + 1]) for role, place in places.items()}

    def seconds(role: str) -> float:
        number = number_in(cell[role])
        if number is None:
            raise InputError(f"{path}: line {line} has {cell[role]!r} for its {role} time")
        return number * seconds_in_a_unit(header[places[role]].lower())

    start = end = seconds("start")
    if "end" in places or "duration" in places:
        end = seconds("end") if "end" in places else start + seconds("duration")
    return Interval(start, end, cell["label"], cell.get("tier", ""), cell.get("recording", ""))


def _by_layout(rows: list[Row], path: Path) -> list[Interval]:
    lines = [_split(*row) for row in rows]
    needed = 2 if any(len(line.times) > 1 for line in lines) else 1
    titles = list(itertools.takewhile(lambda line: _is_title(line, needed, lines[-1]), lines))
    if len(titles) > ROWS_ABOVE_HEADER or (titles and len(titles) == len(lines)):
        raise InputError(f"{path}: holds no rows with times")
    lines = lines[len(titles) :]
    for line in lines:
        if len(line.times) < needed:
            raise InputError(f"{path}: line {line.number} lacks a start or an end")
    if not lines:
        return []
    count = min(len(line.times) for line in lines)
    columns = [[number_in(line.times[k]) or 0.0 for line in lines] for k in range(min(count, 3))]
    ends, used = _ends(columns, lines, path)
    is_whole = all(cell.isdigit() for line in lines for cell in line.times[:2])
    lengths = [end - start for start, end in zip(columns[0], ends, strict=True)]
    scale = 0.001 if is_whole and lines[0].tier and statistics.median(lengths) > 100 else 1  # ELAN
    return [
        Interval(start * scale, end * scale, _label(line, used), line.tier)
        for line, start, end in zip(lines, columns[0], ends, strict=True)
    ]


def _split(number: int, cells: list[str]) -> _Line:
    is_number = [number_in(cell) is not None for cell in cells]
    first = is_number.index(True) if any(is_number) else len(cells)
    last = next((k for k in range(first, len(cells)) if not is_number[k]), len(cells))
    clocks = [cell for cell in cells[first:last] if ":" in cell]
    # ELAN can write each time in several ways.
    is_repeated = len(clocks) > 1 and last - first >= 2 * len(clocks)
    times = clocks if is_repeated else cells[first:last]
    rest = list(filter(None, cells[last:]))
    return _Line(number, cells[0] if first else "", times, rest, is_number)


def _is_title(line: _Line, needed: int, last: _Line) -> bool:
    """A row with a broken start is no title: its other cells are like the last row's."""
    has_time = bool(re.search(r"[.,:]", "".join(line.times)))
    is_row = has_time and (not line.tier or line.shape[1:] == last.shape[1:])
    return len(line.times) < needed and not is_row


def _ends(columns: list[list[float]], lines: list[_Line], path: Path) -> tuple[list[float], int]:
    """The ends, and how many of the numbers in a row are not its label."""
    starts = columns[0]
    if len(columns) == 1:
        return starts, 1
    backwards = [n.number for n, a, b in zip(lines, starts, columns[1], strict=True) if b < a]
    if len(columns) == 3:
        by_third = [start + length for start, length in zip(starts, columns[2], strict=True)]
        if all(abs(a - b) < _SLACK_SECONDS for a, b in zip(by_third, columns[1], strict=True)):
            return columns[1], 3  # start, end, duration
        is_flag = all(line.times[1].isdigit() for line in lines)
        is_flag &= not all(line.times[2].isdigit() for line in lines)
        is_tidier = _overlaps(starts, by_third) < _overlaps(starts, columns[1]) / 2
        if is_flag or is_tidier or 2 * len(backwards) >= len(lines):
            return by_third, 3  # start, a flag or a value, duration
    if backwards:
        raise InputError(
            f"{path}: line {backwards[0]} ends before it starts; "
            "if the second column holds durations, add the header start, duration, label"
        )
    return columns[1], 2


def _overlaps(starts: list[float], ends: list[float]) -> int:
    return sum(end > start + _SLACK_SECONDS for end, start in zip(ends, starts[1:], strict=False))


def _label(line: _Line, used: int) -> str:
    return " ".join(
        [*line.times[used:], *line.rest] if used < 3 else line.rest or line.times[used:]
    )
