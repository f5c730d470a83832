"""This module reads annotations in delimited text: by a header, as ranges, or by their layout."""

from __future__ import annotations

import re

from melodask.io.formats.file_format import Content
from melodask.io.formats.stretches.headers import header_columns
from melodask.io.formats.stretches.layouts import SLACK_SECONDS, parse_by_layout
from melodask.io.formats.stretches.ranges import parse_ranges
from melodask.io.formats.stretches.text_columns import parse_by_header
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name
from melodask.io.text.delimited import Row, read_table
from melodask.io.text.headers import counts_rows
from melodask.io.text.times import parse_time, split_ranges

_ELAN_OFFSET = re.compile(r'(?m)^"?#file:.* -- offset: ([1-9]\d*)')
_TOTALS = ("total", "totals", "sum")
_SARAGA_FLAGS = (0, 1, 2)  # They stand between a start and a duration.


def parse_annotation_table(content: Content) -> list[Interval]:
    """This function returns the table's intervals in the order of its rows, and fills its notes."""
    (header, rows), warnings = (
        read_table(content.text, content.path, header_columns),
        content.notes.warnings,
    )
    # Audacity puts a label's frequencies on a line of their own.
    rows = [row for row in rows if row[1][0] != "\\"]
    if offset := _ELAN_OFFSET.search(content.text[:10_000]):
        warnings.append(
            f"its medium has an offset of {offset[1]} ms, which is in its times only if ELAN "
            "was told to add it"
        )
    if header:
        if rows and fold_name(rows[-1][1][0]) in _TOTALS:
            warnings.append(f"line {rows.pop()[0]} is a total, so it was left out")
        return parse_by_header(header, rows, content)
    rows = _without_serial_numbers(rows, content)
    return parse_ranges(rows, content) or parse_by_layout(rows, content)


def _without_serial_numbers(rows: list[Row], content: Content) -> list[Row]:
    """This function drops a first column that numbers the rows, unless it may be their starts."""
    numbered = {line: cells for line, cells in rows if re.search(r"\d", "".join(cells[1:]))}
    firsts = [cells[0] for cells in numbered.values()]
    if not counts_rows(firsts):
        return rows
    is_marked = not firsts[0].isdecimal()  # as in "1." or "#1"
    have_ranges = all(split_ranges(" ".join(cells[1:]))[0] for cells in numbered.values())
    if not (is_marked or have_ranges):
        if not _are_unlikely_starts(list(numbered.values()), "tani" in content.path.name.lower()):
            return rows
        content.notes.warnings.append(
            "its first column was taken for the rows' numbers: if it holds times, add a header"
        )
    return [(line, cells[1:] if line in numbered else cells) for line, cells in rows]


def _are_unlikely_starts(rows: list[list[str]], are_solos: bool) -> bool:
    """This function says whether the rows read better without their first numbers, 1, 2, 3."""
    times = [[time for cell in cells if (time := parse_time(cell)) is not None] for cells in rows]
    have_three = all(len(row) > 2 for row in times)
    if have_three and all(abs(row[0] + row[2] - row[1]) < SLACK_SECONDS for row in times):
        return False  # start, end, duration
    if have_three and all(row[1] in _SARAGA_FLAGS for row in times):
        return False
    have_stretches = have_three and all(row[2] >= row[1] for row in times)
    would_overlap = len(times) > 1 and all(len(row) > 1 and row[1] > row[0] + 1 for row in times)
    # A last number could be a label, unless a label follows it or the rows need none.
    is_no_label = are_solos or parse_time(rows[0][-1]) is None
    return (would_overlap and len(times) > 2) or (have_stretches and (would_overlap or is_no_label))
