"""This module reads times as people type them, in the unit that a column's name gives."""

from __future__ import annotations

import re
from typing import NamedTuple

from melodask.io.text.cells import INVISIBLE, normalise_characters, number_in

OPEN_END = 24 * 3600.0  # stands for the end of a recording, as none is longer
MAY_BE_MINUTES = "its ranges were read as seconds: for minutes and seconds, write 12:30-18:05"


class TimeUnit(NamedTuple):
    """A time unit says what a plain number in a column of times means."""

    name: str  # empty if the column's name gives none
    seconds: float | None  # None if that takes a rate that is not known


UNSTATED = TimeUnit("", 1)
MINUTES, SECONDS = TimeUnit("minutes", 60), TimeUnit("seconds", 1)
MILLISECONDS = TimeUnit("milliseconds", 0.001)
_MIN_SEC_MS, _MIN_DOT_SEC = TimeUnit("min:sec:ms", 1), TimeUnit("min.sec", 60)
_HOURS_MINUTES, _SAMPLES = TimeUnit("hours:min", 60), TimeUnit("samples", None)
_MIN, _SEC, _MS = r"(?:mm?|mins?|minutes?)", r"(?:ss?|secs?|seconds?)", r"(?:msecs?|millis\w*|ms)"
_UNITS = tuple(
    (re.compile(rf"(?<![a-z])(?:{words})(?![a-z])"), unit)
    for words, unit in (
        (rf"{_SEC}:(?:ff?|frames?)|frames?|pal|ntsc|smpte", TimeUnit("frames", None)),
        (rf"{_MIN}:{_SEC}:(?:{_MS}|mmm|sss)", _MIN_SEC_MS),
        (rf"{_MIN}[:_]{_SEC}|{_SEC}\.{_MS}|mmss", SECONDS),
        (rf"(?:hh?|hours?):{_MIN}", _HOURS_MINUTES),
        (rf"{_MIN}\.{_SEC}", _MIN_DOT_SEC),
        (_MS, MILLISECONDS),
        (r"[uμ]s|usecs?|micros\w*", TimeUnit("microseconds", 1e-6)),
        (r"cs|centis\w*", TimeUnit("centiseconds", 0.01)),
        (r"samples?|smp", _SAMPLES),
        (r"(?<!^[tx] )(?<!^[tx]_)mins?|minutes?|(?<=[(\[])m(?=[)\]])", MINUTES),
        (r"hrs?|hours?|(?<=[(\[])h(?=[)\]])", TimeUnit("hours", 3600)),
        (_SEC, SECONDS),
    )
)
_RATE_IN_NAME = re.compile(r"(\d+(?:\.\d+)?)[ _]?k|(\d{4,6})")
_DECIMAL = r"\d+(?:[.,]\d+)?"
_WITH_UNITS = re.compile(
    rf"(?:({_DECIMAL}) ?(?:h|hrs?|hours?) ?)?(?:({_DECIMAL}) ?(?:{_MIN}|'|\u2032) ?)?"
    rf"(?:({_DECIMAL}) ?(?:{_SEC}|\"|''|\u2032\u2032) ?)?(?:({_DECIMAL}) ?{_MS})?"
)
_TYPED_TIME = (
    rf"(?:{_DECIMAL} ?(?:h|{_MIN}|{_SEC})(?![a-z]) ?)+|\d+(?::\d+)*(?:\.\d+|,\d+(?![\d:.-]))?"
)
_RANGE = re.compile(
    rf"(?<![\w.:-])({_TYPED_TIME}) *(?:-+>?|[\u2010-\u2015~\u2192]|\.\.+|to|till|until) *"
    rf"(?:({_TYPED_TIME})(?![\w:.-])|(?:the )?end\b|(?=[,;]|$))",
    re.IGNORECASE,
)
_LONGEST_TYPED_LINE = 2000


def time_unit(column_name: str, sample_rate_hz: float | None = None) -> TimeUnit:
    """This function returns the unit that the name of a column of times gives.

    >>> [time_unit(name).seconds for name in ("time_ms", "Begin Time - ss.msec", "End (min)")]
    [0.001, 1, 60]
    >>> time_unit("start_sample").seconds, time_unit("start (samples at 8 kHz)").seconds
    (None, 0.000125)
    """
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalise_characters(column_name)).lower()
    name = re.sub(r"^(time|start|end)(?=ms|min|sec|sample)", r"\1 ", name)
    unit = next((unit for words, unit in _UNITS if words.search(name)), UNSTATED)
    if unit != _SAMPLES:
        return unit
    if rate := _RATE_IN_NAME.search(name):
        sample_rate_hz = float(rate[2]) if rate[2] else 1000 * float(rate[1])
    return TimeUnit(unit.name, 1 / sample_rate_hz if sample_rate_hz else None)


def lacking_rate(unit: TimeUnit) -> str:
    """This function says what to do about times whose unit has no known length."""
    if unit.name == _SAMPLES.name:
        return "its times are in samples, at a rate that it does not give: set input.sample_rate_hz"
    return f"its times are in {unit.name}, whose length it does not give: save them in seconds"


def parse_time(cell: str, unit: TimeUnit = UNSTATED) -> float | None:
    """This function returns a cell's time in seconds, or None. A cell's own unit wins.

    >>> parse_time("1.5", MINUTES), parse_time("1:30", MINUTES), parse_time("1m 30s")
    (90.0, 90.0, 90.0)
    """
    text = normalise_characters(cell).strip(INVISIBLE).lower()
    if unit == _MIN_SEC_MS and re.fullmatch(r"(\d+:){2,3}\d\d?", text):
        clock, _, milliseconds = text.rpartition(":")
        text = f"{clock}:{milliseconds:0>3}"
    if text[:1].isdigit() and (parts := _WITH_UNITS.fullmatch(text)):
        amounts = (float((part or "0").replace(",", ".")) for part in parts.groups())
        return sum(map(float.__mul__, amounts, (3600.0, 60.0, 1.0, 0.001)))
    number = number_in(text)
    if number is None or unit.seconds is None:
        return None
    if ":" in text:
        return number * 60 if unit == _HOURS_MINUTES and text.count(":") == 1 else number
    if unit == _MIN_DOT_SEC:
        seconds = round(number % 1 * 100, 6)
        return number // 1 * 60 + seconds if seconds < 60 else None
    return number * unit.seconds


def split_ranges(text: str, unit: TimeUnit = UNSTATED) -> tuple[list[tuple[float, float]], str]:
    """This function returns the ranges of time that are typed in a text, and the rest of it.

    A range with no end has `OPEN_END`.

    >>> split_ranges("tani 12:30-18:05, 20:00 to end")
    ([(750.0, 1085.0), (1200.0, 86400.0)], 'tani')
    """
    ranges = []

    def take(match: re.Match[str]) -> str:
        # In "12-18 min", the unit is that of both.
        shared_unit = re.fullmatch(r"[\d.,]+( ?[a-z]+) ?", match[2] or "")
        is_plain = re.fullmatch(_DECIMAL, match[1])
        start = parse_time(match[1] + (shared_unit[1] if shared_unit and is_plain else ""), unit)
        end = parse_time(match[2], unit) if match[2] else OPEN_END
        if start is None or end is None:
            return match[0]
        ranges.append((start, end))
        return " "

    if len(text) > _LONGEST_TYPED_LINE:
        return [], text
    rest = _RANGE.sub(take, normalise_characters(text))
    rest = re.sub(r"(?<!\S)(and|from|&)(?!\S)", " ", rest) if ranges else rest
    return ranges, " ".join(rest.split()).strip(' ,;:|()[]"')


def may_be_minutes(text: str) -> bool:
    """This function says whether a range reads like 12.30-18.05, which may mean 12:30-18:05."""
    matches = list(_RANGE.finditer(text[:_LONGEST_TYPED_LINE]))
    times = [time for match in matches for time in match.groups() if time]
    return bool(times) and all(re.fullmatch(r"\d\d?\.[0-5]\d", time) for time in times)
