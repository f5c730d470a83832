"""This module reads a table of stretches that has no header, by the layouts that programs write."""

from __future__ import annotations

import itertools
import re
import statistics
from pathlib import Path
from typing import NamedTuple

from melodask.errors import InputError
from melodask.io.formats.file_format import Content
from melodask.io.intervals import Interval
from melodask.io.text.cells import column_without_thousands
from melodask.io.text.delimited import ROWS_ABOVE_HEADER, Row
from melodask.io.text.times import parse_time, time_unit

SLACK_SECONDS = 0.05
_LONGEST_USUAL_SECONDS = 100
_TIMECODE = re.compile(r"(\d\d:){3}\d\d")  # in frames of video


class _Line(NamedTuple):
    """A line is a row of a table with no header, split around its times."""

    number: int
    tier: str
    times: list[str]  # the run of cells that are numbers
    rest: list[str]
    is_number: list[bool]  # by cell
    recording: str


def parse_by_layout(rows: list[Row], content: Content) -> list[Interval]:
    """This function returns the rows' intervals, below any titles."""
    path = content.path
    cells = iter(column_without_thousands([cell for _, row in rows for cell in row]))
    lines = [_split_line(number, list(itertools.islice(cells, len(row)))) for number, row in rows]
    times_needed = 2 if any(len(line.times) > 1 for line in lines) else 1
    titles = list(itertools.takewhile(lambda line: _is_title(line, times_needed, lines[-1]), lines))
    if len(titles) > ROWS_ABOVE_HEADER or (titles and len(titles) == len(lines)):
        raise InputError(f"{path}: holds no rows with times")
    if titles and (unit := _unit_of_title(rows[len(titles) - 1][1])):
        raise InputError(
            f"{path}: line {titles[-1].number} speaks of {unit}, but names no start: "
            f"add a header such as start ({unit}), end ({unit}), label"
        )
    lines = _in_one_unit(lines[len(titles) :])
    for line in lines:
        if len(line.times) < times_needed:
            raise InputError(f"{path}: line {line.number} lacks a start or an end")
    if not lines:
        return []
    count = min(len(line.times) for line in lines)
    columns = [[parse_time(line.times[k]) or 0.0 for line in lines] for k in range(min(count, 3))]
    ends, times_used = _ends(columns, lines, path)
    lengths = [end - start for start, end in zip(columns[0], ends, strict=True)]
    scale = 0.001 if _is_in_milliseconds(lines, lengths, times_used, content) else 1
    content.notes.lines += [line.number for line in lines]
    content.notes.row_names += [line.tier for line in lines]
    return [
        Interval(start * scale, end * scale, _label(line, times_used), line.tier, line.recording)
        for line, start, end in zip(lines, columns[0], ends, strict=True)
    ]


def _is_in_milliseconds(
    lines: list[_Line], lengths: list[float], times_used: int, content: Content
) -> bool:
    """This function tells ELAN's milliseconds from a list of recordings' solos, in seconds."""
    is_whole = all(cell.isdigit() for line in lines for cell in line.times[:2])
    if not (is_whole and lines[0].tier and statistics.median(lengths) > _LONGEST_USUAL_SECONDS):
        return False
    # After its tier, ELAN has a participant, who may be blank. It may also give a duration.
    if times_used == 3 or lines[0].is_number.index(True) > 1:
        return True
    has_labels = any(line.rest for line in lines)
    if has_labels:
        content.notes.warnings.append(
            "its times were read as milliseconds, which ELAN writes: if they are not, add a header"
        )
    return has_labels


def _unit_of_title(cells: list[str]) -> str | None:
    """This function returns a unit other than seconds that a header in unknown words gives."""
    units = {time_unit(cell) for cell in cells if re.search(r"[(\[_]", cell)}
    return next((unit.name for unit in units if unit.seconds != 1), None)


def _split_line(number: int, cells: list[str]) -> _Line:
    if sum(parse_time(cell) is not None for cell in cells) > 1:
        cells = [cell for cell in cells if not _TIMECODE.fullmatch(cell)]
    is_number = [parse_time(cell) is not None for cell in cells]
    first = is_number.index(True) if any(is_number) else len(cells)
    last = next((k for k in range(first, len(cells)) if not is_number[k]), len(cells))
    rest = list(filter(None, cells[last:]))
    # ELAN's export of several files ends each row with its file's name and path.
    files = [cell for cell in rest if cell.lower().endswith(".eaf")]
    rest = [cell for cell in rest if cell not in files]
    tier = cells[0] if first else ""
    return _Line(number, tier, cells[first:last], rest, is_number, "".join(files[:1]))


def _in_one_unit(lines: list[_Line]) -> list[_Line]:
    """This function keeps one of the ways in which ELAN may write each time of a row."""
    count = min((len(line.times) for line in lines), default=0)
    for ways in (3, 2):
        used = min(count // ways, 3) * ways
        groups = [line.times[k : k + ways] for line in lines for k in range(0, used, ways)]
        if used >= 2 * ways and all(map(_is_one_time, groups)):
            return [
                line._replace(times=line.times[:used:ways], rest=line.times[used:] + line.rest)
                for line in lines
            ]
    return lines


def _is_one_time(cells: list[str]) -> bool:
    """This function says whether the cells are one time, of which whole numbers may be in ms."""
    readings = [
        {round(time * 1000), *([round(time)] if cell.isdigit() else [])}
        for cell in cells
        if (time := parse_time(cell)) is not None
    ]
    are_spelt_apart = len(set(cells)) == len(cells) or not any(map(parse_time, cells))
    return are_spelt_apart and bool(set.intersection(*readings))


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
        if all(error < SLACK_SECONDS for error in errors):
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
    return sum(end > start + SLACK_SECONDS for end, start in zip(ends, starts[1:], strict=False))


def _label(line: _Line, times_used: int) -> str:
    spare_numbers = line.times[times_used:]
    return " ".join([*spare_numbers, *line.rest] if times_used < 3 else line.rest or spare_numbers)
