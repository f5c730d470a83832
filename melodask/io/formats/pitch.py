"""This module reads pitch tracks in any registered format. What stays unclear is an error."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.file_format import Content
from melodask.io.formats.limits import LONGEST_HOP_SECONDS, LONGEST_HOURS
from melodask.io.formats.pitch_columns import Columns, find_columns
from melodask.io.formats.pitch_values import Floats, read_values
from melodask.io.formats.registry import find_format
from melodask.io.text.cells import seconds_in_a_unit
from melodask.io.text.numbers import NumberTable
from melodask.io.text.reading import unpack
from melodask.settings import InputSettings

_DEFAULT_MIN_CONFIDENCE = 0.5


class PitchTrack(NamedTuple):
    """A pitch track has a time and a pitch for each frame."""

    seconds: Floats
    pitch: Floats  # NaN where unvoiced
    unit: Literal["hz", "cents"]

    def hertz(self, tonic_hz: float) -> Floats:
        """This method returns the pitch in Hz. Only a track in cents needs the tonic."""
        return self.pitch if self.unit == "hz" else tonic_hz * 2 ** (self.pitch / 1200)

    @property
    def hop_seconds(self) -> float:
        """This is the time between frames, even if times are rounded or silence is left out."""
        steps = np.diff(self.seconds)
        return float(steps[steps <= 1.6 * np.median(steps)].mean())


class PitchFile(NamedTuple):
    """A pitch file is a track, with an account of how it was read."""

    track: PitchTrack
    form: str
    columns: dict[str, int]  # by role, counted from 1
    warnings: list[str]


def parse_pitch(content: bytes, path: Path, settings: InputSettings) -> PitchFile:
    """This function parses the bytes of a pitch file. `path` only names the file in errors."""
    # No text of a pitch file is kept, so any code page will do.
    table = _parse_table(Content(path, unpack(content, path), "latin-1"))
    if len(table.rows) < 2:
        raise InputError(f"{path}: has {'only one frame' if len(table.rows) else 'no frames'}")
    with np.errstate(over="ignore", invalid="ignore"):  # wild values are refused below
        columns = find_columns(table, settings.columns, path)
        warnings = columns.warnings
        seconds = _frame_times(table, columns, settings.hop, path)
        values = table.rows[:, columns.indices["pitch"]]
        values = np.where(_is_trusted(table, columns, settings.min_confidence), values, np.nan)
        pitch, unit = read_values(values, columns.names.get("pitch", ""), settings, warnings, path)
    if np.isnan(pitch).all():
        warnings.append("has no voiced frames")
    in_file_order = sorted(columns.indices.items(), key=lambda column: column[1])
    column_numbers = {role: index + 1 for role, index in in_file_order}
    return PitchFile(PitchTrack(seconds, pitch, unit), table.form, column_numbers, warnings)


def _parse_table(content: Content) -> NumberTable:
    file_format = find_format(content, lambda candidate: candidate.parse_pitch)
    assert file_format.parse_pitch is not None
    return file_format.parse_pitch(content)


def _is_trusted(table: NumberTable, columns: Columns, min_confidence: float | None) -> np.ndarray:
    """This function says for each frame whether its voicing flag or confidence keeps its pitch."""
    indices, all_frames = columns.indices, np.ones(len(table.rows), bool)
    if "voicing" in indices and (min_confidence is None or "confidence" not in indices):
        indices.pop("confidence", None)
        return table.rows[:, indices["voicing"]] >= _DEFAULT_MIN_CONFIDENCE
    if "confidence" not in indices or min_confidence == 0:
        return all_frames
    confidence = table.rows[:, indices["confidence"]]
    scale = 100 if (confidence > 2).any() else 1  # in percent
    trusted: np.ndarray = confidence >= scale * (min_confidence or _DEFAULT_MIN_CONFIDENCE)
    has_pitch = table.rows[:, indices["pitch"]] > 0
    rejects_most = trusted[has_pitch].sum() < has_pitch.sum() / 4
    is_doubtful = rejects_most or "confidence" not in columns.names
    if min_confidence is None and not has_pitch.all() and is_doubtful:
        # The tracker has marked silence itself. Melodia's confidence, for one, is no probability.
        if not trusted[has_pitch].all():
            columns.warnings.append(
                f"column {indices['confidence'] + 1} was not used as a confidence, since the pitch "
                "has its own marks for silence: input.min_confidence settles it"
            )
        del indices["confidence"]
        return all_frames
    if min_confidence is None and rejects_most:
        columns.warnings.append("most frames have a confidence under 0.5: see input.min_confidence")
    return trusted


def _frame_times(
    table: NumberTable, columns: Columns, hop_seconds: float | None, path: Path
) -> Floats:
    frames = np.arange(len(table.rows), dtype=np.float64)
    if "time" in columns.indices:
        times = table.rows[:, columns.indices["time"]]
        seconds = _undo_rounding(times * seconds_in_a_unit(columns.names.get("time", "")))
    elif hop_seconds or table.hop_seconds:
        seconds = frames * (table.hop_seconds or hop_seconds or 0)
    else:
        raise InputError(f"{path}: has no times: give the seconds between frames as input.hop")
    if fault := _fault_in_times(seconds):
        if hop_seconds is None:
            raise InputError(f"{path}: {fault}: mend the times, or replace them with input.hop")
        columns.warnings.append(f"{fault}, so input.hop replaced its times")
        seconds = _frame_numbers(seconds) * hop_seconds
    if not 0 < seconds[-1] <= LONGEST_HOURS * 3600:
        raise InputError(f"{path}: ends at {seconds[-1]:g} s, outside 0 to {LONGEST_HOURS} hours")
    return seconds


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
