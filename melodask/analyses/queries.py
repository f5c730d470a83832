"""This module defines a query, and cuts its example from a recording or from a file."""

from __future__ import annotations

import logging
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melodask.audio.extractors.interface import Analysis
from melodask.audio.reading import analyse_audio
from melodask.errors import InputError, SettingsError
from melodask.io.collection.detect import judge_content
from melodask.io.collection.names import read_name
from melodask.io.formats.pitch import PitchTrack, parse_pitch
from melodask.io.text.reading import read_bytes
from melodask.melody.smoothing import RATE_HZ, Cents, voiced_part
from melodask.methods.matching.hits import Example
from melodask.results.contours import NOMINAL_TONIC_HZ, smooth_track, track_of_audio
from melodask.results.reader import RunReader, check_span
from melodask.settings import InputSettings, PitchSettings, Settings

_log = logging.getLogger(__name__)
_MIN_VOICED_SECONDS, _LONGEST_SECONDS = 0.2, 60
_TONIC_RANGE_HZ = (30, 1000)


@dataclass(frozen=True)
class Query:
    """A query is a phrase to search for: a stretch of a recording, a file, or notation.

    Parameters
    ----------
    recording
        The id of one of the run's recordings. With `svaras`, it is the only one that is searched.
    start, end
        The stretch, in seconds. A recording's stretch needs both. A file is by default whole.
    file
        An audio clip or a pitch file, in place of a recording.
    tonic_hz
        The file's tonic, from 30 to 1000 Hz. Without it the file is matched at any pitch, unless it
        is in cents.
    svaras
        The phrase as a musician types it, in place of a stretch or a file.

    Examples
    --------
    >>> stretch = melodask.Query("concert1-03", 62.4, 65.1)
    >>> sung = melodask.Query(file="sung.m4a", tonic_hz=146.8)
    >>> written = melodask.Query(svaras="G M D N S'")
    """

    recording: str | None = None
    start: float | None = None
    end: float | None = None
    file: str | os.PathLike[str] | None = None
    tonic_hz: float | None = None
    svaras: str | None = None

    def __post_init__(self) -> None:
        if self.svaras is not None:
            if not isinstance(self.svaras, str):
                raise SettingsError("svaras should be one text, such as 'G M D N S'")
            if any(part is not None for part in (self.start, self.end, self.file, self.tonic_hz)):
                raise SettingsError("svaras go with a recording at most: leave out the rest")
            return
        if (self.recording is None) == (self.file is None):
            raise SettingsError(
                "a query is either a stretch of a recording or a file, or else svaras"
            )
        if self.file is None and (self.start is None or self.end is None):
            raise SettingsError("a stretch of a recording needs a start and an end")
        if self.tonic_hz is not None and self.file is None:
            raise SettingsError("a tonic goes with a file: a recording has its own")
        if (
            self.tonic_hz is not None
            and not _TONIC_RANGE_HZ[0] <= self.tonic_hz <= _TONIC_RANGE_HZ[1]
        ):
            raise SettingsError(f"a tonic of {self.tonic_hz:g} Hz is not between 30 and 1000")


class QueryFile(NamedTuple):
    """This is what a query's file holds."""

    track: PitchTrack
    tonic_hz: float | None  # where a pitch file states it
    analysis: Analysis | None  # of audio


def load_example(query: Query, reader: RunReader, settings: Settings) -> tuple[Example, bool]:
    """This function returns the query's example, and whether its tonic is known."""
    if query.file is None:
        recording = reader.recording(str(query.recording))
        cents, duration = reader.cache.contour(recording), reader.duration(recording)
        return _cut_example(query, cents, duration, recording)._replace(recording=recording), True
    track = read_query_file(Path(query.file), settings.input, reader.pitch_settings).track
    cents = smooth_track(track, query.tonic_hz or NOMINAL_TONIC_HZ, [], settings)
    example = _cut_example(query, cents, float(track.seconds[-1]), os.fspath(query.file))
    return example, query.tonic_hz is not None or track.unit == "cents"


def _cut_example(query: Query, cents: Cents, duration_seconds: float, name: str) -> Example:
    """This function checks the query's stretch of a contour, and trims its silent ends."""
    start, end = query.start or 0, duration_seconds if query.end is None else query.end
    check_span(name, start, end, duration_seconds)
    first, where = round(start * RATE_HZ), f"{name}: {start:g} to {end:g} s"
    stretch = cents[first : len(cents) if query.end is None else round(end * RATE_HZ)]
    voiced_seconds, voiced = np.count_nonzero(~np.isnan(stretch)) / RATE_HZ, voiced_part(stretch)
    if not voiced_seconds:
        solo_hint = "" if query.file else ", or is in a percussion solo or left out"
        raise InputError(f"{where} is silent: it has no pitch{solo_hint}")
    if voiced_seconds < _MIN_VOICED_SECONDS:
        fault = (
            "too short"
            if math.isclose(voiced_seconds, end - start, abs_tol=0.05)
            else "nearly silent"
        )
        raise InputError(f"{where} is {fault}: it has only {voiced_seconds:g} s of pitch")
    if voiced.stop - voiced.start > _LONGEST_SECONDS * RATE_HZ:
        raise InputError(f"{where} is too long: choose up to {_LONGEST_SECONDS} s of it")
    return Example(cents, first + voiced.start, first + voiced.stop)


def read_query_file(path: Path, settings: InputSettings, pitch: PitchSettings) -> QueryFile:
    """This function reads a pitch file, or extracts the pitch of an audio clip."""
    role = read_name(path.name).role
    if role not in ("audio", "part", "pitch", "cleaned"):
        role = judge_content(path, settings)
    if role in ("audio", "part"):
        facts, analysis = analyse_audio(path, pitch)
        if len(analysis.hertz) < 2:
            raise InputError(f"{path}: is too short to have a pitch")
        track, warnings = track_of_audio(analysis.hertz, analysis.hop_seconds), facts.warnings
        file = QueryFile(track, None, analysis)
    else:
        parsed = parse_pitch(read_bytes(path), path, settings)
        file, warnings = QueryFile(parsed.track, parsed.tonic_hz, None), parsed.warnings
    for warning in warnings:
        _log.warning("%s: %s", path, warning)
    return file
