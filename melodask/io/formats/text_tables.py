"""This module declares plain text tables, and tells those of pitch, tonics and labels apart."""

from __future__ import annotations

import contextlib
import itertools
import re
import statistics

from melodask.errors import InputError
from melodask.io.formats.annotation_tables import header_columns, parse_annotation_table
from melodask.io.formats.file_format import Content, Ending, FileFormat, Role
from melodask.io.formats.limits import LONGEST_HOP_SECONDS, check_intervals
from melodask.io.formats.tonics import parse_tonics
from melodask.io.intervals import Interval
from melodask.io.text.cells import number_in
from melodask.io.text.delimited import ROWS_ABOVE_HEADER, read_rows
from melodask.io.text.numbers import parse_numbers

_SAMPLE_LINES = 400
_WORD = re.compile(r"[^\W\d]{2}|^[^\W\d]")


def _judge_role(content: Content) -> Role:
    """This function tries each kind of table on the first lines, and pitch last."""
    lines = content.text.split("\n")[: None if content.is_whole else -1] or [content.text]
    sample, path = "\n".join(lines[:_SAMPLE_LINES]), content.path
    rows: list[list[str]] = []
    with contextlib.suppress(InputError):
        rows = [cells for _, cells in read_rows(sample, path)]
    headers = map(header_columns, rows[:ROWS_ABOVE_HEADER])
    if any(columns.keys() & {"end", "duration"} for columns in headers):
        return "annotation"
    with contextlib.suppress(InputError):
        if _are_tonics(parse_tonics(sample, path), rows):
            return "tonic"
    with contextlib.suppress(InputError):
        intervals = parse_annotation_table(sample, path)
        check_intervals(intervals, path)
        if _are_annotations(intervals):
            return "annotation"
    if len(parse_numbers(sample, path).rows) < 2:
        raise InputError(f"{path}: holds only one row of numbers")
    return "pitch"


def _are_tonics(tonics: dict[str, float], rows: list[list[str]]) -> bool:
    if not all(50 < tonic_hz < 1000 for tonic_hz in tonics.values()):
        return False
    header = " ".join(rows[0]).lower() if rows else ""
    if list(tonics) == [""] or ("tonic" in header and len(rows[0]) > 1 and "time" not in header):
        return True
    is_named = all(number_in(name) is None for name in tonics) and 2 * len(tonics) >= len(rows)
    return is_named and all(sum(number_in(cell) is not None for cell in row) < 2 for row in rows)


def _are_annotations(intervals: list[Interval]) -> bool:
    steps = [later.start - earlier.start for earlier, later in itertools.pairwise(intervals)]
    lengths = [interval.end - interval.start for interval in intervals]
    if not steps:
        return any(lengths)
    step = statistics.median(map(abs, steps))
    is_labelled = any(_WORD.search(interval.label + interval.tier) for interval in intervals)
    are_instants = not any(lengths) and min(steps) > 0
    # A pitch track with a broken time axis has steps as long, but no lengths that fit them.
    lengths_fit = 0 < statistics.median(lengths) <= 2 * step
    return step > LONGEST_HOP_SECONDS and (is_labelled or are_instants or lengths_fit)


TEXT_TABLE = FileFormat(
    endings=(
        *map(Ending, ("txt", "csv", "tsv", "tab", "dat", "yml", "yaml")),
        Ending("lab", "annotation", may_follow_role=False),
        Ending("anot", "annotation", may_follow_role=False),
        Ending("flatSegNyas", "annotation", may_follow_role=False),
    ),
    recognises=lambda _: True,
    role=_judge_role,
    parse_pitch=lambda content: parse_numbers(content.text, content.path),
    parse_annotations=lambda content: parse_annotation_table(content.text, content.path),
)
