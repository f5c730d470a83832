"""This module tells a pitch track from other tables of numbers, such as beats or loudness."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.limits import LONGEST_HOP_SECONDS
from melodask.io.formats.tracks.columns import NoPitchColumnError, find_columns, rises
from melodask.io.formats.tracks.units import Floats
from melodask.io.formats.tracks.values import doubt_about_hertz
from melodask.io.text.numbers import NumberTable
from melodask.settings import InputSettings

_VAGUE_NAME = re.compile(r"(column|arr_) ?\d+|\d+|[xyfv]|data|values?|contour|melody|track")
_MOST_BEATS_A_CYCLE = 33
_STEPS_OF_BEATS = (0.25, 1)  # in seconds; a broken time axis has less, and milliseconds more
_FEW_FRAMES = 20


def check_is_pitch(table: NumberTable, settings: InputSettings, path: Path) -> None:
    """This function raises InputError if a table, or its start, is something other than pitch.

    A track that only lacks a setting passes, so that its own error can name the setting.
    """
    if len(table.rows) < 2:
        raise InputError(f"{path}: holds only one row of numbers")
    try:
        with np.errstate(all="ignore"):
            columns = find_columns(table, settings.columns, path)
    except NoPitchColumnError:
        raise
    except InputError:
        return
    index, time_index = columns.indices["pitch"], columns.indices.get("time")
    values = table.rows[:, index]
    if "pitch" in columns.names:
        return
    # Bars and beats, such as 3.1, 3.2, rise as times do.
    is_a_count = rises(values) and not settings.unit and doubt_about_hertz(values)
    if is_a_count or (time_index is not None and _are_events(table.rows[:, time_index], values)):
        raise InputError(f"{path}: holds marks in time, such as beats or notes, and no pitch track")
    is_explained = settings.unit or settings.hop or _VAGUE_NAME.fullmatch(columns.titles[index])
    if not is_explained and (time_index is None or doubt_about_hertz(values)):
        raise InputError(
            f"{path}: neither the name {columns.titles[index]!r} nor its values show a pitch "
            "track: if it is one, name the column pitch, or set input.unit"
        )


def has_frames_of_pitch(table: NumberTable, path: Path) -> bool:
    """This function says whether a table is surely pitch, even with its times in a wrong unit."""
    try:
        with np.errstate(all="ignore"):
            columns = find_columns(table, None, path)
    except InputError:
        return False
    if "time" not in columns.indices or len(table.rows) < _FEW_FRAMES:
        return False
    times, values = (table.rows[:, columns.indices[role]] for role in ("time", "pitch"))
    is_hertz = not doubt_about_hertz(values) and not _are_events(times, values)
    return _is_regular(times) and ("pitch" in columns.names or is_hertz)


def _are_events(times: Floats, values: Floats) -> bool:
    steps = np.diff(times[np.isfinite(times)])
    if not len(steps) or not (step := np.median(steps)) > LONGEST_HOP_SECONDS + 1e-9:
        return False
    are_counts = (values > 0).any() and not ((values < 0) | (values > _MOST_BEATS_A_CYCLE)).any()
    is_slow = _STEPS_OF_BEATS[0] < step < _STEPS_OF_BEATS[1]
    return bool(are_counts or is_slow or rises(values) or not _is_regular(times))


def _is_regular(times: Floats) -> bool:
    steps = np.diff(times[np.isfinite(times)])
    step = np.median(steps) if len(steps) else 0
    return bool(step > 0 and np.mean(np.abs(steps - step) <= 0.35 * step) > 0.8)
