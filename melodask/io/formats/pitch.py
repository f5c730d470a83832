"""This module reads pitch tracks in any registered format. What stays unclear is an error."""

from __future__ import annotations

from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.file_format import Content
from melodask.io.formats.registry import find_format
from melodask.io.formats.tonics.values import PLAUSIBLE_TONIC_HZ
from melodask.io.formats.tracks.columns import Columns, find_columns
from melodask.io.formats.tracks.times import frame_times
from melodask.io.formats.tracks.units import Floats
from melodask.io.formats.tracks.values import read_values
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
    column_roles: list[tuple[str, str]]  # each column's title, and its role or else ""
    tonic_hz: float | None  # where the file states it


def parse_pitch(content: bytes, path: Path, settings: InputSettings) -> PitchFile:
    """This function parses the bytes of a pitch file. `path` only names the file in errors."""
    # No text of a pitch file is kept, so any code page will do.
    unpacked = Content(path, unpack(content, path), "latin-1", settings=settings)
    table = _parse_table(unpacked)
    if len(table.rows) < 2:
        raise InputError(f"{path}: has {'only one frame' if len(table.rows) else 'no frames'}")
    with np.errstate(over="ignore", invalid="ignore"):  # wild values are refused below
        columns = find_columns(table, settings.columns, path)
        warnings = columns.warnings
        warnings += unpacked.notes.warnings
        seconds = frame_times(table, columns, settings, path)
        values = table.rows[:, columns.indices["pitch"]]
        values = np.where(_is_trusted(table, columns, settings.min_confidence), values, np.nan)
        pitch, unit = read_values(values, columns.names.get("pitch", ""), settings, warnings, path)
    if np.isnan(pitch).all():
        warnings.append("has no voiced frames")
    tonic_hz = _stated_tonic_hz(table, columns)
    in_file_order = sorted(columns.indices.items(), key=lambda column: column[1])
    column_numbers = {role: index + 1 for role, index in in_file_order}
    roles = {index: role for role, index in in_file_order}
    column_roles = [(title, roles.get(index, "")) for index, title in columns.titles.items()]
    column_roles += [(name, "") for name in table.others]
    track = PitchTrack(seconds, pitch, unit)
    return PitchFile(track, table.form, column_numbers, warnings, column_roles, tonic_hz)


def _stated_tonic_hz(table: NumberTable, columns: Columns) -> float | None:
    index = columns.indices.get("tonic")
    tonic_hz = table.tonic_hz if index is None else float(np.nanmax(table.rows[:, index]))
    is_hertz = "midi" not in columns.names.get("tonic", "")
    if tonic_hz and is_hertz and PLAUSIBLE_TONIC_HZ[0] <= tonic_hz <= PLAUSIBLE_TONIC_HZ[1]:
        return tonic_hz
    columns.indices.pop("tonic", None)
    return None


def _parse_table(content: Content) -> NumberTable:
    file_format = find_format(content, lambda candidate: candidate.parse_pitch)
    assert file_format.parse_pitch is not None
    return file_format.parse_pitch(content)


def _is_trusted(table: NumberTable, columns: Columns, min_confidence: float | None) -> np.ndarray:
    """This function says for each frame whether its voicing flag or confidence keeps its pitch."""
    indices, all_frames = columns.indices, np.ones(len(table.rows), bool)
    flags = [role for role in ("voicing", "unvoiced") if role in indices]
    if flags and (min_confidence is None or "confidence" not in indices):
        indices.pop("confidence", None)
        for role in flags:
            values = table.rows[:, indices[role]]
            is_set = values >= _full_scale(values) * _DEFAULT_MIN_CONFIDENCE
            all_frames &= is_set if role == "voicing" else ~is_set
        return all_frames
    for role in flags:
        del indices[role]
    if "confidence" not in indices or min_confidence == 0:
        return all_frames
    confidence = table.rows[:, indices["confidence"]]
    scale = _full_scale(confidence)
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


def _full_scale(shares: Floats) -> float:
    return 100 if (shares > 2).any() else 1  # in percent
