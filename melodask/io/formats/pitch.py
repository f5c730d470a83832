"""Pitch tracks, in whatever form they were saved. What cannot be worked out is an error."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from melodask.errors import InputError
from melodask.io.formats import arrays, markup, praat
from melodask.io.formats.pitch_columns import Columns, find_columns
from melodask.io.formats.pitch_values import Floats, read_values
from melodask.io.text.cells import seconds_in_a_unit
from melodask.io.text.numbers import NumberTable, parse_numbers
from melodask.io.text.reading import decode, unpack
from melodask.settings import InputSettings

LONGEST_HOURS = 24
LONGEST_HOP_SECONDS = 0.1
_LEAST_CONFIDENCE = 0.5


class PitchTrack(NamedTuple):
    seconds: Floats
    pitch: Floats  # NaN where unvoiced
    unit: Literal["hz", "cents"]

    def hertz(self, tonic_hz: float) -> Floats:
        return self.pitch if self.unit == "hz" else tonic_hz * 2 ** (self.pitch / 1200)

    @property
    def hop_seconds(self) -> float:
        """Times may be rounded, and unvoiced frames left out."""
        steps = np.diff(self.seconds)
        return float(steps[steps <= 1.6 * np.median(steps)].mean())


class PitchFile(NamedTuple):
    track: PitchTrack
    form: str
    columns: dict[str, int]  # by role, counted from 1
    warnings: list[str]


def parse_pitch(content: bytes, path: Path, settings: InputSettings) -> PitchFile:
    """`path` names the file in errors."""
    table = _parse_table(unpack(content, path), path)
    if len(table.rows) < 2:
        raise InputError(f"{path}: has {'only one frame' if len(table.rows) else 'no frames'}")
    with np.errstate(over="ignore", invalid="ignore"):  # wild values are refused below
        columns = find_columns(table, settings.columns, path)
        warnings = columns.warnings
        seconds = _seconds(table, columns, settings.hop, path)
        values = table.rows[:, columns.places["pitch"]]
        values = np.where(_is_trusted(table, columns, settings.min_confidence), values, np.nan)
        pitch, unit = read_values(values, columns.names.get("pitch", ""), settings, warnings, path)
    if np.isnan(pitch).all():
        warnings.append("has no voiced frames")
    places = {role: place + 1 for role, place in sorted(columns.places.items(), key=lambda p: p[1])}
    return PitchFile(PitchTrack(seconds, pitch, unit), table.form, places, warnings)


def _parse_table(content: bytes, path: Path) -> NumberTable:
    if content.startswith(arrays.NUMPY_MARKS):
        return arrays.parse_numpy(content, path)
    if content.startswith(praat.BINARY_MARK):
        raise InputError(f"{path}: is in Praat's binary form: save it as a text file")
    text = decode(content, path, "latin-1")  # no text of a pitch file is kept
    if praat.praat_class(text):
        return praat.parse_praat_pitch(text, path)
    if markup.is_xml(text):
        return markup.parse_layer_pitch(text, path)
    return arrays.parse_json(text, path) if arrays.is_json(text) else parse_numbers(text, path)


def _is_trusted(table: NumberTable, columns: Columns, least: float | None) -> np.ndarray:
    """By frame: whether the file's voicing flag or confidence lets its pitch stand."""
    places, everything = columns.places, np.ones(len(table.rows), bool)
    if "voicing" in places and (least is None or "confidence" not in places):
        places.pop("confidence", None)
        return table.rows[:, places["voicing"]] >= _LEAST_CONFIDENCE
    if "confidence" not in places or least == 0:
        return everything
    confidence = table.rows[:, places["confidence"]]
    scale = 100 if (confidence > 2).any() else 1  # in percent
    trusted: np.ndarray = confidence >= scale * (least or _LEAST_CONFIDENCE)
    pitched = table.rows[:, places["pitch"]] > 0
    is_harsh = trusted[pitched].sum() < pitched.sum() / 4
    if least is None and not pitched.all() and (is_harsh or "confidence" not in columns.names):
        # The tracker has marked silence itself. Melodia's confidence, for one, is no probability.
        if not trusted[pitched].all():
            columns.warnings.append(
                f"column {places['confidence'] + 1} was not used as a confidence, since the pitch "
                "has its own marks for silence: input.min_confidence settles it"
            )
        del places["confidence"]
        return everything
    if least is None and is_harsh:
        columns.warnings.append("most frames have a confidence under 0.5: see input.min_confidence")
    return trusted


def _seconds(table: NumberTable, columns: Columns, hop: float | None, path: Path) -> Floats:
    frames = np.arange(len(table.rows), dtype=np.float64)
    if "time" in columns.places:
        times = table.rows[:, columns.places["time"]]
        seconds = _unrounded(times * seconds_in_a_unit(columns.names.get("time", "")))
    elif hop or table.hop_seconds:
        seconds = frames * (table.hop_seconds or hop or 0)
    else:
        raise InputError(f"{path}: has no times: give the seconds between frames as input.hop")
    if fault := _fault_in_times(seconds):
        if hop is None:
            raise InputError(f"{path}: {fault}: mend the times, or replace them with input.hop")
        columns.warnings.append(f"{fault}, so input.hop replaced its times")
        seconds = _evenly(seconds) * hop
    if not 0 < seconds[-1] <= LONGEST_HOURS * 3600:
        raise InputError(f"{path}: ends at {seconds[-1]:g} s, outside 0 to {LONGEST_HOURS} hours")
    return seconds


def _unrounded(seconds: Floats) -> Floats:
    """Even steps in place of times that were saved with too few decimals to tell frames apart."""
    steps = np.diff(seconds)
    if not (steps == 0).any() or not (steps > 0).any():
        return seconds
    even = np.linspace(seconds[0], seconds[-1], len(seconds))
    return even if np.abs(seconds - even).max() <= steps[steps > 0].min() else seconds


def _evenly(times: Floats) -> Floats:
    """Frame numbers. Times that are only in a wrong unit keep their gaps."""
    steps = np.diff(times)
    if not (steps > 0).all():
        return np.arange(len(times), dtype=np.float64)
    return np.cumsum(np.round(np.diff(times, prepend=0) / np.median(steps)))


def _fault_in_times(seconds: Floats) -> str | None:
    if not np.isfinite(seconds).all():
        return f"frame {np.isfinite(seconds).argmin() + 1} has no time"
    steps = np.diff(seconds)
    if (steps < 0).any():
        at = int((steps < 0).argmax())
        return f"time goes back from {seconds[at]:g} to {seconds[at + 1]:g} s"
    if not 1e-4 <= (hop := np.median(steps)) <= LONGEST_HOP_SECONDS + 1e-9:
        return (
            f"its frames are {hop:g} s apart, but times must be in seconds "
            f"and rise by 0.0001 to {LONGEST_HOP_SECONDS} s a frame"
        )
    return None
