"""This module works out the time of each frame of a pitch file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.limits import LONGEST_HOP_SECONDS, LONGEST_HOURS
from melodask.io.formats.tracks.columns import Columns
from melodask.io.formats.tracks.units import Floats
from melodask.io.text.numbers import NumberTable
from melodask.io.text.times import UNSTATED, lacking_rate, time_unit
from melodask.settings import InputSettings

_USUAL_HOPS_MS = (2, 50)  # Frame numbers rise by less, and samples by more.
_SHORTEST_USUAL_HOP_SECONDS = 0.0009


def frame_times(
    table: NumberTable, columns: Columns, settings: InputSettings, path: Path
) -> Floats:
    """This function returns each frame's time in seconds, and adds to the columns' warnings."""
    hop_seconds, fault = settings.hop, None
    if "time" in columns.indices:
        seconds, fault = _stated_times(table.rows[:, columns.indices["time"]], columns, settings)
    elif hop_seconds or table.hop_seconds:
        frames = np.arange(len(table.rows), dtype=np.float64)
        seconds = frames * (table.hop_seconds or hop_seconds or 0)
    else:
        raise InputError(f"{path}: has no times: give the seconds between frames as input.hop")
    if fault := fault or _fault_in_times(seconds):
        if hop_seconds is None:
            raise InputError(f"{path}: {fault}: mend the times, or replace them with input.hop")
        columns.warnings.append(f"{fault}, so input.hop replaced its times")
        seconds = _frame_numbers(seconds) * hop_seconds
    elif (step := np.median(np.diff(seconds))) < _SHORTEST_USUAL_HOP_SECONDS:
        columns.warnings.append(
            f"its frames are only {step:g} s apart: if they are minutes, say so in its header"
        )
    if not 0 < seconds[-1] <= LONGEST_HOURS * 3600:
        raise InputError(f"{path}: ends at {seconds[-1]:g} s, outside 0 to {LONGEST_HOURS} hours")
    return seconds


def _stated_times(
    times: Floats, columns: Columns, settings: InputSettings
) -> tuple[Floats, str | None]:
    """This function returns a column's times in seconds, or else why their unit is of no use."""
    name = columns.names.get("time", "")
    unit = time_unit(name, settings.sample_rate_hz)
    if unit.seconds is None:
        # A column that only counts the frames has the fault of its steps.
        return times, None if np.nanmedian(np.diff(times)) == 1 else lacking_rate(unit)
    is_open = name and unit == UNSTATED and settings.hop is None
    if is_open and _USUAL_HOPS_MS[0] <= (step := np.median(np.diff(times))) <= _USUAL_HOPS_MS[1]:
        columns.warnings.append(
            f"its times rise by {step:g} a frame, so they were read as milliseconds, which PESTO "
            "writes: if they are not, set input.hop"
        )
        return _undo_rounding(times * 0.001), None
    return _undo_rounding(times * unit.seconds), None


def _undo_rounding(seconds: Floats) -> Floats:
    """This function evens out times that were saved with too few decimals to tell frames apart."""
    steps = np.diff(seconds)
    if not (steps == 0).any() or not (steps > 0).any():
        return seconds
    even = np.linspace(seconds[0], seconds[-1], len(seconds))
    return even if np.abs(seconds - even).max() <= steps[steps > 0].min() else seconds


def _frame_numbers(times: Floats) -> Floats:
    """This function numbers the frames. Times that are only in a wrong unit keep their gaps."""
    steps = np.diff(times)
    if not (steps > 0).all():
        return np.arange(len(times), dtype=np.float64)
    return np.cumsum(np.round(np.diff(times, prepend=0) / np.median(steps)))


def _fault_in_times(seconds: Floats) -> str | None:
    if not np.isfinite(seconds).all():
        return f"frame {np.isfinite(seconds).argmin() + 1} has no time"
    steps = np.diff(seconds)
    if (steps < 0).any():
        frame = int((steps < 0).argmax())
        return f"time goes back from {seconds[frame]:g} to {seconds[frame + 1]:g} s"
    if not 1e-4 <= (hop_seconds := np.median(steps)) <= LONGEST_HOP_SECONDS + 1e-9:
        return (
            f"its frames are {hop_seconds:g} s apart, but times must be in seconds "
            f"and rise by 0.0001 to {LONGEST_HOP_SECONDS} s a frame"
        )
    return None
