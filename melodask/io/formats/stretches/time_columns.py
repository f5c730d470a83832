"""This module reads the starts and ends of a headed table, in the units that its header gives."""

from __future__ import annotations

import re

from melodask.errors import InputError
from melodask.io.formats.stretches.headers import HeadedTable
from melodask.io.text.cells import column_without_thousands, fold_name, number_in
from melodask.io.text.times import (
    MAY_BE_MINUTES,
    MINUTES,
    OPEN_END,
    SECONDS,
    TimeUnit,
    lacking_rate,
    may_be_minutes,
    parse_time,
    split_ranges,
    time_unit,
)

_OPEN_END_WORDS = ("end", "the end", "eof", "inf")
_SAMPLE_ROWS = 10

Span = tuple[float, float]
Times = list[float | None]  # None for a blank cell


def read_spans(table: HeadedTable) -> list[list[Span]]:
    """This function returns each row's stretches. A cell of typed ranges may have several."""
    first = (table.named.get("start") or table.named["range"])[0]
    has_ranges = "end" not in table.named and any(split_ranges(c)[0] for c in table.columns[first])
    if has_ranges or "range" in table.named:
        return _typed_ranges(table, first)
    starts = _times(table, "start")
    role = next((role for role in ("end", "duration") if role in table.named), None)
    spans = []
    for line, start, other in zip(
        table.lines, starts, _times(table, role) if role else starts, strict=True
    ):
        if start is None:
            raise table.fault(line, "has '' for its start time")
        end = start if other is None else start + other if role == "duration" else other
        if end < start:
            raise table.fault(line, "ends before it starts")
        if other is None:
            table.warn(f"some of its rows have only a start, and no {role}")
        spans.append([(start, end)])
    return spans


def _typed_ranges(table: HeadedTable, index: int) -> list[list[Span]]:
    cells, unit = table.take([index], "start and end"), _unit(table, index)
    if not unit.name and may_be_minutes(" ; ".join(cells)):
        table.warn(MAY_BE_MINUTES)
    rows = []
    for line, cell in zip(table.lines, cells, strict=True):
        (spans, rest), start = split_ranges(cell, unit), parse_time(cell, unit)
        if rest and start is None:
            raise table.fault(line, f"has {cell!r} for its times")
        rows.append(spans if start is None else [(start, start)])
    return rows


def _times(table: HeadedTable, role: str) -> Times:
    """This function reads a role's times from its best column, as ELAN may write several."""

    def rank(index: int) -> tuple[bool, bool]:
        # Text may stand first, as in "start_svara, start_time".
        has_times = any(parse_time(c) is not None for c in table.columns[index][:_SAMPLE_ROWS])
        return not has_times, _unit(table, index).seconds is None

    best, *others = sorted(table.named[role], key=rank)
    times = _column_times(table, best, role)
    in_seconds = [index for index in others if _unit(table, index) == SECONDS]
    if _unit(table, best) != MINUTES or not in_seconds:
        return times
    # The two columns are either the parts of one time, or that time twice.
    seconds = _column_times(table, in_seconds[0], role)
    pairs = list(zip(times, seconds, strict=True))
    if all((whole or 0) % 60 == 0 and (rest or 0) < 60 for whole, rest in pairs):
        return [rest if whole is None else whole + (rest or 0) for whole, rest in pairs]
    del table.roles[best]
    return seconds


def _column_times(table: HeadedTable, index: int, role: str) -> Times:
    unit = _unit(table, index)
    if not unit.name and role != "start":  # Some name the unit only once.
        unit = _unit(table, table.named["start"][0])
    if unit.seconds is None:
        raise InputError(f"{table.content.path}: {lacking_rate(unit)}")
    cells = column_without_thousands(table.take([index], role), are_whole=unit.seconds < 0.01)
    times: Times = []
    for line, cell in zip(table.lines, cells, strict=True):
        time = parse_time(cell, unit)
        if time is None and role == "end" and fold_name(cell) in _OPEN_END_WORDS:
            time = OPEN_END
        if time is None and cell:
            raise table.fault(line, f"has {cell!r} for its {role} time")
        times.append(time)
    return times


def _unit(table: HeadedTable, index: int) -> TimeUnit:
    name, rate_hz = table.header[index], table.content.settings.sample_rate_hz
    if "rate" in table.named and time_unit(name).seconds is None:
        rates = set(map(number_in, table.take(table.named["rate"], "sample rate")))
        rate_hz = rates.pop() if len(rates) == 1 else None
    unit, as_maximum = time_unit(name, rate_hz), re.sub("(?i)min", "max", name)
    # Praat's time_min goes with a time_max, and is no count of minutes.
    return (
        SECONDS if unit == MINUTES and as_maximum != name and as_maximum in table.header else unit
    )
