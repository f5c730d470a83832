"""This module works out the unit of a column of pitch, and which values mean silence."""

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
_HIGHEST_PITCH = 24_000  # in Hz or in cents
_JUMP_CENTS = 100
_ENOUGH_TO_JUDGE = 20


def read_values(
    values: Floats, column_name: str, settings: InputSettings, warnings: list[str], path: Path
) -> tuple[Floats, Literal["hz", "cents"]]:
    """This function returns the pitch, with NaN where it is unvoiced, and its unit."""
    pitch = np.where(np.isfinite(values) & (values != settings.unvoiced), values, np.nan)
    header_unit = _unit_in_name(column_name)
    unit = header_unit or settings.unit
    if unit is None and (doubt := doubt_about_hertz(pitch)):
        raise InputError(f"{path}: {doubt}: set input.unit to hz, cents or midi")
    if unit == "cents":
        if not header_unit and _has_silent_zeros(pitch) and not doubt_about_hertz(pitch):
            warnings.append("looks like Hz, but was read as cents, as input.unit says")
        pitch[pitch <= _NO_PITCH_CENTS] = np.nan
        if settings.unvoiced is None and (silence := _silence_value(pitch)) is not None:
            warnings.append(f"{silence:g} was taken to mean silence: input.unvoiced settles it")
            pitch[pitch == silence] = np.nan
    else:
        pitch[pitch <= 0] = np.nan
    if (too_high := pitch > (135 if unit == "midi" else _HIGHEST_PITCH)).any():
        raise InputError(f"{path}: {pitch[too_high].max():g} is no pitch")
    if unit == "midi":
        pitch = 440 * 2 ** ((pitch - 69) / 12)
    return pitch, "cents" if unit == "cents" else "hz"


def doubt_about_hertz(values: Floats) -> str | None:
    """This function says why the values may not be in Hz, or returns None.

    Negative Hz are a tracker's guesses in silence.
    """
    sounding = values[np.isfinite(values) & (values != 0)]
    negative = sounding[sounding < 0]
    sizes = np.abs(sounding if len(negative) and np.ptp(negative) else sounding[sounding > 0])
    if len(sizes) < _ENOUGH_TO_JUDGE:
        return None
    lowest, median, highest = np.percentile(sizes, [0.5, 50, 99])
    if highest < 100 and median < 85 and lowest > 20:
        return "its pitch is too low for Hz, and looks like MIDI notes"
    if lowest < 25:
        return "its pitch passes through zero, like cents and unlike Hz"
    if median > 1400:
        return "its pitch is too high for Hz, and looks like cents"
    if len(negative) and not np.ptp(negative) and negative[0] in (-1200, -2400, _NO_PITCH_CENTS):
        return f"it marks silence with {negative[0]:g}, like a file in cents"
    return None


def _unit_in_name(column_name: str) -> str | None:
    spellings = {"cents": r"(?<!per)cent", "hz": "hz|hertz", "midi": "midi"}
    return next((unit for unit, words in spellings.items() if re.search(words, column_name)), None)


def _has_silent_zeros(pitch: Floats) -> bool:
    return (pitch == 0).sum() >= _ENOUGH_TO_JUDGE and _silence_value(pitch) == 0


def _silence_value(cents: Floats) -> float | None:
    """This function finds a value far commoner than any other, reached by jumps and not glides."""
    values, counts = np.unique(cents[~np.isnan(cents)], return_counts=True)
    if len(values) < _ENOUGH_TO_JUDGE:
        return None
    runner_up, commonest = np.argsort(counts)[-2:]
    if counts[commonest] < max(3 * counts[runner_up], _ENOUGH_TO_JUDGE) or values[commonest] > 0:
        return None
    jumps = np.abs(np.diff(cents))[np.diff(cents == values[commonest])]
    jumps = jumps[~np.isnan(jumps)]
    return float(values[commonest]) if len(jumps) and np.median(jumps) > _JUMP_CENTS else None
