"""This module reads lines in which people have typed ranges, such as "12:30-18:05 tani"."""

from __future__ import annotations

import itertools
import re
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.formats.file_format import Content
from melodask.io.intervals import Interval
from melodask.io.text.delimited import Row
from melodask.io.text.times import MAY_BE_MINUTES, may_be_minutes, parse_time, split_ranges

_WITH_DECIMAL_COMMAS = re.compile(r"\s*\d+,\d+\s*-\s*\d+,\d+\s*")


class _TypedLine(NamedTuple):
    """A typed line has its ranges, or else any plain times."""

    number: int
    text: str
    ranges: list[tuple[float, float]]
    times: list[float]
    label: str
    name: str  # what may name its recording


def parse_ranges(rows: list[Row], content: Content) -> list[Interval]:
    """This function returns the lines' intervals, or nothing unless most lines have ranges."""
    texts = content.text.split("\n")
    typed = (_read_line(number, cells, texts[number - 1]) for number, cells in rows)
    lines = list(itertools.dropwhile(lambda line: not (line.ranges or line.times), typed))
    if 2 * sum(bool(line.ranges) for line in lines) < max(len(lines), 1):
        return []
    intervals = []
    for number, _, ranges, times, label, name in lines:
        if not ranges and len(times) != 1:
            raise InputError(f"{content.path}: line {number} has no range such as 12:30-18:05")
        for start, end in ranges or [(times[0], times[0])]:
            if end < start:
                raise InputError(f"{content.path}: line {number} ends before it starts")
            intervals.append(Interval(start, end, label))
            content.notes.lines.append(number)
            content.notes.row_names.append(name)
    if may_be_minutes(" ; ".join(line.text for line in lines)):
        content.notes.warnings.append(MAY_BE_MINUTES)
    return intervals


def _read_line(number: int, cells: list[str], whole_line: str) -> _TypedLine:
    text = whole_line if _WITH_DECIMAL_COMMAS.fullmatch(whole_line) else " ".join(cells)
    ranges, rest = split_ranges(text)
    times = [time for cell in cells if (time := parse_time(cell)) is not None]
    # Beside plain times, something like 1-2 is an id or a label.
    other_count = sum(parse_time(word) is not None for word in rest.split())
    starts_as_id = bool(other_count and re.fullmatch(r"\d+-\d+", cells[0]))
    if not ranges or other_count > 1 or starts_as_id:
        ranges, rest = [], " ".join(cell for cell in cells if parse_time(cell) is None)
    return _TypedLine(number, text, ranges, times, rest, cells[0] if cells[0] in rest else rest)
