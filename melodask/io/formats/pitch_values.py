"""What a column of pitch means: its unit, and its marks for silence."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from melodask.errors import InputError
from melodask.settings import InputSettings

Floats = NDArray[np.float64]

_NO_PITCH_CENTS = -3000  # and below: lower than any voice
_LARGEST = 24_000
_JUMP_CENTS = 100
_ENOUGH_TO_JUDGE = 20


def read_values(
    values: Floats, column_name: str, settings: InputSettings, warnings: list[str], path: Path
) -> tuple[Floats, Literal["hz", "cents"]]:
    """The pitch, with NaN where it is unvoiced, and its unit."""
    pitch = np.where(np.isfinite(values) & (values != settings.unvoiced), values, np.nan)
    named = _named_unit(column_name)
    unit = named or settings.unit
    if unit is None and (doubt := doubt_about_hertz(pitch)):
        raise InputError(f"{path}: {doubt}: set input.unit to hz, cents or midi")
    if unit == "cents":
        if not named and _has_silent_zeros(pitch) and not doubt_about_hertz(pitch):
            warnings.append("looks like Hz, but was read as cents, as input.unit says")
        pitch[pitch <= _NO_PITCH_CENTS] = np.nan
        if settings.unvoiced is None and (mark := _silence_mark(pitch)) is not None:
            warnings.append(f"{mark:g} was taken to mean silence: input.unvoiced settles it")
            pitch[pitch == mark] = np.nan
    else:
        pitch[pitch <= 0] = np.nan
    if (too_high := pitch > (135 if unit == "midi" else _LARGEST)).any():
        raise InputError(f"{path}: {pitch[too_high].max():g} is no pitch")
    if unit == "midi":
        pitch = 440 * 2 ** ((pitch - 69) / 12)
    return pitch, "cents" if unit == "cents" else "hz"


def doubt_about_hertz(values: Floats) -> str | None:
    """Why the values may be in another unit. Negative Hz are a tracker's guesses in silence."""
    sounding = values[np.isfinite(values) & (values != 0)]
    below = sounding[sounding < 0]
    sizes = np.abs(sounding if len(below) and np.ptp(below) else sounding[sounding > 0])
    if len(sizes) < _ENOUGH_TO_JUDGE:
        return None
    least, middle, most = np.percentile(sizes, [0.5, 50, 99])
    if most < 100 and middle < 85 and least > 20:
        return "its pitch is too low for Hz, and looks like MIDI notes"
    if least < 25:
        return "its pitch passes through zero, like cents and unlike Hz"
    if middle > 1400:
        return "its pitch is too high for Hz, and looks like cents"
    if len(below) and not np.ptp(below) and below[0] in (-1200, -2400, _NO_PITCH_CENTS):
        return f"it marks silence with {below[0]:g}, like a file in cents"
    return None


def _named_unit(column_name: str) -> str | None:
    spellings = {"cents": r"(?<!per)cent", "hz": "hz|hertz", "midi": "midi"}
    return next((unit for unit, words in spellings.items() if re.search(words, column_name)), None)


def _has_silent_zeros(pitch: Floats) -> bool:
    return (pitch == 0).sum() >= _ENOUGH_TO_JUDGE and _silence_mark(pitch) == 0


def _silence_mark(cents: Floats) -> float | None:
    """A value far commoner than any other, which the melody jumps to and never glides to."""
    values, counts = np.unique(cents[~np.isnan(cents)], return_counts=True)
    if len(values) < _ENOUGH_TO_JUDGE:
        return None
    second, first = np.argsort(counts)[-2:]
    if counts[first] < max(3 * counts[second], _ENOUGH_TO_JUDGE) or values[first] > 0:
        return None
    jumps = np.abs(np.diff(cents))[np.diff(cents == values[first])]
    jumps = jumps[~np.isnan(jumps)]
    return float(values[first]) if len(jumps) and np.median(jumps) > _JUMP_CENTS else None
