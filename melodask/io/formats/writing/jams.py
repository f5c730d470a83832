"""This module writes intervals and pitch as JAMS, the JSON format of Humphrey and others (2014)."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from melodask.io.formats.pitch import PitchTrack
from melodask.io.intervals import Interval

_SCHEMA_VERSION = "0.3.5"


class Credits(NamedTuple):
    """Credits say which recording a file is about."""

    recording: str = ""  # its id
    title: str = ""
    artist: str = ""


def intervals_as_jams(intervals: Sequence[Interval], seconds: float, credits: Credits) -> str:
    """This function writes an annotation for each tier, and an empty one if there are none."""
    tiers: dict[str, list[dict[str, Any]]] = {}
    for interval in sorted(intervals):
        start = round(max(interval.start, 0), 3)
        duration = round(max(interval.end - start, 0), 3)
        seconds = max(seconds, round(start + duration, 3))
        row = {"time": start, "duration": duration, "value": interval.label, "confidence": None}
        tiers.setdefault(interval.tier, []).append(row)
    annotations = [
        _annotation("segment_open", rows, seconds, {"tier": tier})
        for tier, rows in sorted((tiers or {"melodask": []}).items())
    ]
    return _document(annotations, seconds, credits, indent=2)


def track_as_jams(track: PitchTrack, seconds: float, credits: Credits) -> str:
    """This function writes a track in Hz as one contour, with 0 Hz in its unvoiced frames."""
    is_in_time = track.seconds >= 0  # JAMS has no earlier times.
    times = track.seconds[is_in_time].round(6).tolist()
    hertz = np.nan_to_num(track.pitch[is_in_time]).round(3).tolist()
    columns = {
        "time": times,
        "duration": [0] * len(times),
        "value": [{"index": 0, "frequency": value, "voiced": value > 0} for value in hertz],
        "confidence": [None] * len(times),
    }
    seconds = max([seconds, *times[-1:]])
    return _document([_annotation("pitch_contour", columns, seconds, {})], seconds, credits)


def _annotation(
    namespace: str, observations: Any, seconds: float, sandbox: dict[str, str]
) -> dict[str, Any]:
    return {
        "namespace": namespace,
        "annotation_metadata": {"annotation_tools": "melodask"},
        "time": 0,
        "duration": seconds,
        "sandbox": sandbox,
        "data": observations,
    }


def _document(
    annotations: list[dict[str, Any]], seconds: float, credits: Credits, indent: int | None = None
) -> str:
    metadata = {
        "title": credits.title,
        "artist": credits.artist,
        "duration": seconds,
        "identifiers": {"recording": credits.recording},
        "jams_version": _SCHEMA_VERSION,
    }
    # It stays ASCII, since the package `jams` reads a file in the locale's encoding.
    document = {"file_metadata": metadata, "annotations": annotations, "sandbox": {}}
    return json.dumps(document, indent=indent) + "\n"
