"""Pitch tracks in text: seconds and pitch, and a confidence if the header names one."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.io.numbers import NumberTable, parse_numbers
from melodask.io.text import decode
from melodask.job import InputSettings

LONGEST_HOURS = 24
LONGEST_HOP_SECONDS = 0.1
_LEAST_CONFIDENCE = 0.5
_NAMES = {
    "confidence": re.compile(r"conf|prob"),
    "time": re.compile(r"time|sec|^t$"),
    "pitch": re.compile(r"pitch|freq|f0|hz|hertz|\bcents?\b|_cents?"),
}


class PitchTrack(NamedTuple):
    seconds: NDArray[np.float64]
    pitch: NDArray[np.float64]  # NaN where unvoiced
    unit: Literal["hz", "cents"]

    def hertz(self, tonic_hz: float) -> NDArray[np.float64]:
        return self.pitch if self.unit == "hz" else tonic_hz * 2 ** (self.pitch / 1200)


def parse_pitch(content: bytes, path: Path, settings: InputSettings) -> PitchTrack:
    """`path` names the file in errors."""
    table = parse_numbers(decode(content, path), path)
    columns = _find_columns(table, path)
    pitch = table.rows[:, columns["pitch"]].copy()
    if "time" in columns:
        seconds = table.rows[:, columns["time"]]
    elif settings.hop is not None:
        seconds = np.arange(len(pitch), dtype=np.float64) * settings.hop
    else:
        raise InputError(f"{path}: has no times: give the seconds between frames as input.hop")
    _check_times(seconds, path)
    unit = _unit(table.header[columns["pitch"]] if table.header else "", settings)
    voiced = np.isfinite(pitch) & (pitch > 0 if unit == "hz" else True)
    if "confidence" in columns:
        voiced &= table.rows[:, columns["confidence"]] >= _LEAST_CONFIDENCE
    pitch[~voiced] = np.nan
    if (np.abs(pitch[voiced]) > 24_000).any():
        raise InputError(f"{path}: {pitch[voiced][np.abs(pitch[voiced]).argmax()]:g} is no pitch")
    return PitchTrack(seconds, pitch, unit)


def _find_columns(table: NumberTable, path: Path) -> dict[str, int]:
    named: dict[str, int] = {}
    for index, name in enumerate(table.header):
        role = next((role for role, words in _NAMES.items() if words.search(name)), None)
        if role:
            named.setdefault(role, index)
    count = table.rows.shape[1]
    if "time" in named and "pitch" in named:
        return named
    if count > 2:
        raise InputError(f"{path}: has {count} columns, and no header that names time and pitch")
    return {"time": 0, "pitch": 1} if count == 2 else {"pitch": 0}


def _unit(column_name: str, settings: InputSettings) -> Literal["hz", "cents"]:
    if "cent" in column_name:
        return "cents"
    return "hz" if re.search("hz|hertz", column_name) else settings.unit or "hz"


def _check_times(seconds: NDArray[np.float64], path: Path) -> None:
    if len(seconds) < 2:
        raise InputError(f"{path}: has only one frame")
    if not np.isfinite(seconds).all():
        raise InputError(f"{path}: frame {np.isfinite(seconds).argmin() + 1} has no time")
    steps = np.diff(seconds)
    if (steps < 0).any():
        at = int((steps < 0).argmax())
        raise InputError(f"{path}: time goes back from {seconds[at]:g} to {seconds[at + 1]:g} s")
    hop = np.median(steps)
    if not 0 < hop <= LONGEST_HOP_SECONDS:
        raise InputError(
            f"{path}: frames are {hop:g} s apart; the times must be in seconds, "
            f"and rise by at most {LONGEST_HOP_SECONDS} s a frame"
        )
    if not 0 < seconds[-1] <= LONGEST_HOURS * 3600:
        raise InputError(f"{path}: ends at {seconds[-1]:g} s, outside 0 to {LONGEST_HOURS} hours")
