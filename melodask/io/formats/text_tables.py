"""This module declares plain text tables, and tells those of pitch, tonics and labels apart."""

from __future__ import annotations

import contextlib
import itertools
import re
import statistics
from collections.abc import Iterable

from melodask.errors import InputError
from melodask.io.formats.file_format import Content, Ending, FileFormat, Role
from melodask.io.formats.limits import LONGEST_HOP_SECONDS, check_intervals
from melodask.io.formats.stretches.headers import header_columns
from melodask.io.formats.stretches.tables import parse_annotation_table
from melodask.io.formats.tonics.files import parse_tonic_file
from melodask.io.formats.tonics.rows import TonicFile
from melodask.io.formats.tonics.values import PLAUSIBLE_TONIC_HZ
from melodask.io.formats.tracks.judging import check_is_pitch, has_frames_of_pitch
from melodask.io.intervals import Interval
from melodask.io.text.cells import fold_name, number_in
from melodask.io.text.delimited import Row, read_table
from melodask.io.text.headers import ID_RANK, announces_tonics, is_tonic_name, recording_rank
from melodask.io.text.numbers import parse_numbers

_SAMPLE_LINES = 400
_WORD = re.compile(r"[^\W\d]{2}|^[^\W\d]")
_TIME_NAME = re.compile(r"time.*|start|t|sec.*|frames?|ms")
_SPREADSHEETS = ("xlsx", "xlsm", "xls", "ods")  # The last two are named only to be refused.


def _judge_role(content: Content) -> Role:
    """This function tries each kind of table on the first lines, and pitch last."""
    lines = content.text.split("\n")[: None if content.is_whole else -1] or [content.text]
    path, sample = content.path, "\n".join(lines[:_SAMPLE_LINES])
    header, rows = list[str](), list[Row]()
    with contextlib.suppress(InputError):
        header, rows = read_table(sample, path, header_columns)
    if header_columns(header).keys() & {"end", "duration"}:
        return "annotation"
    with contextlib.suppress(InputError):
        if has_frames_of_pitch(parse_numbers(sample, path), path) and not _names_rows(
            rows, path.stem
        ):
            return "pitch"
    with contextlib.suppress(InputError):
        tonic_file = parse_tonic_file(sample, path)
        if role := _role_of_tonics(tonic_file, [cells for _, cells in rows], path.stem):
            return role
    with contextlib.suppress(InputError):
        intervals = parse_annotation_table(Content.from_text(sample, path))
        check_intervals(intervals, path)
        if _are_annotations(intervals) or (header and len(intervals) == 1):
            return "annotation"
    check_is_pitch(parse_numbers(sample, path), content.settings, path)
    return "pitch"


def _names_rows(rows: list[Row], stem: str) -> bool:
    """This function tells tonics of the recordings 1, 2, 3 from a pitch track."""
    header = rows[0][1] if rows else []
    has_names = any(recording_rank(name) in range(ID_RANK + 1) for name in header)
    return not _has_times(header) and (has_names or announces_tonics(stem))


def _has_times(header: Iterable[str]) -> bool:
    return any(_TIME_NAME.fullmatch(fold_name(name)) for name in header)


def _role_of_tonics(tonic_file: TonicFile, rows: list[list[str]], stem: str) -> Role | None:
    """This function returns None for a table that only happens to parse as one of tonics."""
    titles, first_row = [title for title, _ in tonic_file.column_roles], rows[0] if rows else []
    tonics_hz, (lowest_hz, highest_hz) = tonic_file.tonics_hz, PLAUSIBLE_TONIC_HZ
    if _has_times(titles):
        return None
    if not tonics_hz:
        return "metadata"
    are_plausible = [lowest_hz < hertz < highest_hz for hertz in tonics_hz.values()]
    is_single = list(tonics_hz) == [""]
    headings = [*titles, *(first_row if is_single else ())]
    is_announced = announces_tonics(stem) or any(map(is_tonic_name, headings))
    if is_announced and any(are_plausible):
        return "tonic"
    # With nothing to announce them, small numbers and letters may be times or svaras.
    cells = (row.cell for row in tonic_file.rows if row.tonic)
    if not all(are_plausible) or not all(re.search(r"\d\d|kattai", cell) for cell in cells):
        return None
    is_named = all(number_in(name) is None for name in tonics_hz) and 2 * len(tonics_hz) >= len(
        rows
    )
    has_one_number = all(sum(number_in(cell) is not None for cell in row) < 2 for row in rows)
    return "tonic" if is_single or tonic_file.named_by or (is_named and has_one_number) else None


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
        *map(Ending, ("txt", "csv", "tsv", "tab", "dat", "yml", "yaml", *_SPREADSHEETS)),
        Ending("lab", "annotation"),
        Ending("anot", "annotation", may_follow_role=False),
        Ending("flatSegNyas", "annotation", may_follow_role=False),
    ),
    recognises=lambda _: True,
    role=_judge_role,
    parse_pitch=lambda content: parse_numbers(content.text, content.path),
    parse_annotations=parse_annotation_table,
)
