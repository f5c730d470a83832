"""This module works out the unit of a column of pitch, and which values mean silence."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.tracks.units import (
    CENTS,
    HERTZ,
    MIDI,
    SEMITONES,
    UNITS_BY_SETTING,
    Floats,
    PitchUnit,
    unit_in_name,
)
from melodask.settings import InputSettings

_NO_PITCH_CENTS = -3000  # and below: lower than any voice
_HIGHEST_PITCH = 24_000  # in Hz or in cents
_NO_PITCH_HZ = 20  # and below: silence, as a floor or to keep a logarithm finite
_NEARLY_ZERO = 1e-3
_USUAL_MEDIANS = {"hz": (60, 1400), "cents": (-1200, 2400)}  # a bass to a flute
_JUMP_CENTS = 100
_ENOUGH_TO_JUDGE = 20


def read_values(
    values: Floats, column_name: str, settings: InputSettings, warnings: list[str], path: Path
) -> tuple[Floats, Literal["hz", "cents"]]:
    """This function returns the pitch, with NaN where it is unvoiced, and its unit."""
    pitch = np.where(np.isfinite(values) & (values != settings.unvoiced), values, np.nan)
    try:
        header_unit = unit_in_name(column_name, settings.unit)
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None
    stated_unit = header_unit or UNITS_BY_SETTING.get(settings.unit or "")
    doubt = doubt_about_hertz(pitch)
    if stated_unit is None and doubt:
        raise InputError(f"{path}: {doubt}: set input.unit to hz, cents, semitones or midi")
    unit = stated_unit or HERTZ
    if unit is HERTZ and doubt:
        warnings.append(f"was read as Hz, but {doubt}")
    if unit is CENTS and not header_unit and _has_silent_zeros(pitch) and not doubt:
        warnings.append("looks like Hz, but was read as cents, as input.unit says")
    if unit.is_interval:
        _mark_silent_intervals(pitch, unit, settings, warnings)
    else:
        pitch[pitch <= 0] = np.nan
    if (too_high := pitch > (135 if unit is MIDI else _HIGHEST_PITCH)).any():
        raise InputError(f"{path}: {pitch[too_high].max():g} is no pitch")
    with np.errstate(divide="ignore"):
        pitch = unit.convert(pitch)
    if (np.abs(pitch) > _HIGHEST_PITCH).any():
        raise InputError(f"{path}: its values are no pitch in {unit.name}")
    if unit.result == "hz":
        pitch[pitch <= _NO_PITCH_HZ] = np.nan
    if not (unit is HERTZ and doubt):
        warnings += filter(None, [unit.assumption, _doubt_about_range(pitch, unit)])
    return pitch, unit.result


def _mark_silent_intervals(
    pitch: Floats, unit: PitchUnit, settings: InputSettings, warnings: list[str]
) -> None:
    """This function puts NaN for silence, in a unit in which 0 may well be a pitch."""
    cents_a_step = 100 if unit.name.startswith(SEMITONES.name) else 1
    if unit.result == "cents":
        pitch[pitch * cents_a_step <= _NO_PITCH_CENTS] = np.nan
    if settings.unvoiced is None and (silence := _silence_value(pitch, cents_a_step)) is not None:
        warnings.append(f"{silence:g} was taken to mean silence: input.unvoiced settles it")
        pitch[pitch == silence] = np.nan


def _doubt_about_range(pitch: Floats, unit: PitchUnit) -> str | None:
    voiced, (lowest, highest) = pitch[~np.isnan(pitch)], _USUAL_MEDIANS[unit.result]
    if len(voiced) < _ENOUGH_TO_JUDGE or lowest <= (median := np.median(voiced)) <= highest:
        return None
    if unit.result == "hz":
        return f"its median pitch of {median:.0f} Hz is outside a voice's range: see input.unit"
    return (
        f"its median pitch is {median:.0f} cents, outside a voice's range around Sa: if they count "
        "from a fixed pitch, name the column as in 'cents re 55 Hz'"
    )


def doubt_about_hertz(values: Floats) -> str | None:
    """This function says why the values may not be in Hz, or returns None.

    Negative Hz are a tracker's guesses in silence.
    """
    finite = values[np.isfinite(values)]
    if ((finite > 0.01) & (finite < 1)).sum() >= _ENOUGH_TO_JUDGE and np.abs(finite).max() <= 1:
        return "its values are all from 0 to 1, like a confidence and unlike Hz"
    sounding = finite[np.abs(finite) > 1]
    if len(low := sounding[np.abs(sounding) <= _NO_PITCH_HZ]) and not np.ptp(low):
        sounding = sounding[sounding != low[0]]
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


def _has_silent_zeros(pitch: Floats) -> bool:
    return (pitch == 0).sum() >= _ENOUGH_TO_JUDGE and _silence_value(pitch) == 0


def _silence_value(pitch: Floats, cents_a_step: float = 1) -> float | None:
    """This function finds a value far commoner than any other, reached by jumps and not glides."""
    values, counts = np.unique(pitch[~np.isnan(pitch)], return_counts=True)
    if len(values) < _ENOUGH_TO_JUDGE:
        return None
    runner_up, commonest = np.argsort(counts)[-2:]
    is_rare = counts[commonest] < max(3 * counts[runner_up], _ENOUGH_TO_JUDGE)
    if is_rare or values[commonest] > _NEARLY_ZERO:
        return None
    jumps = cents_a_step * np.abs(np.diff(pitch))[np.diff(pitch == values[commonest])]
    jumps = jumps[~np.isnan(jumps)]
    return float(values[commonest]) if len(jumps) and np.median(jumps) > _JUMP_CENTS else None
