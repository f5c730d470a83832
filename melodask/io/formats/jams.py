"""This module reads JAMS files: their labelled stretches, and their pitch contours."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from melodask.errors import InputError
from melodask.io.formats.file_format import Content, Ending, FileFormat, Role
from melodask.io.intervals import Interval
from melodask.io.text.json_values import is_json, load_json
from melodask.io.text.numbers import NumberTable

_OWN_KEYS = re.compile(r'"(annotation_metadata|jams_version|file_metadata)"\s*:')
_PITCH_NAMESPACES = ("pitch_contour", "pitch_hz", "pitch_midi")
_NOT_STRETCHES = (*_PITCH_NAMESPACES, "beat", "beat_position", "onset", "tempo", "vector", "blob")

Annotation = dict[str, Any]


def has_jams_ending(path: Path) -> bool:
    """This function says whether a file is named as JAMS, packed or not."""
    return str(path).lower().endswith((".jams", ".jamz"))


def _is_jams(content: Content) -> bool:
    is_named = has_jams_ending(content.path)
    return is_json(content.text) and (is_named or bool(_OWN_KEYS.search(content.text[: 2**16])))


def _judge_role(content: Content) -> Role:
    if not content.is_whole:
        return "unknown"
    with _open_annotations(content) as annotations:
        return "pitch" if any(map(_is_pitch, annotations)) else "annotation"


def _is_pitch(annotation: Annotation) -> bool:
    return annotation["namespace"] in _PITCH_NAMESPACES and bool(annotation["data"])


def _parse_pitch(content: Content) -> NumberTable:
    """This function reads the first contour of the first annotation of pitch."""
    with _open_annotations(content) as annotations:
        tracks = list(filter(_is_pitch, annotations))
        if not tracks:
            raise InputError(f"{content.path}: has no annotation of pitch")
        observations = list(_observations(tracks[0]))
        rows = [(time, _frequency(value)) for time, _, value in observations]
        unit = "midi" if tracks[0]["namespace"] == "pitch_midi" else "hz"
        others = tuple(map(_tier_name, tracks[1:]))
        table = np.array(rows, np.float64).reshape(-1, 2)
    return NumberTable(["time", f"pitch {unit}"], table, "JAMS", others=others)


def _frequency(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return value["frequency"] if value.get("voiced", True) else 0


def _parse_intervals(content: Content) -> list[Interval]:
    intervals, tiers = [], set()
    with _open_annotations(content) as annotations:
        for annotation in annotations:
            tier = _tier_name(annotation)
            while tier in tiers:
                tier += "+"
            tiers.add(tier)
            if annotation["namespace"] in _NOT_STRETCHES:
                if not _is_pitch(annotation):
                    content.notes.column_roles.append((tier, ""))
                continue
            content.notes.column_roles.append((tier, "tier"))
            for time, duration, value in _observations(annotation):
                label = value.get("label", value) if isinstance(value, dict) else value
                end = float(time) + float(duration or 0)
                intervals.append(
                    Interval(float(time), end, "" if label is None else str(label), tier)
                )
    return intervals


def _tier_name(annotation: Annotation) -> str:
    sandbox = annotation.get("sandbox") or {}
    return str(sandbox.get("tier") or sandbox.get("name") or annotation["namespace"])


def _observations(annotation: Annotation) -> Iterator[tuple[Any, Any, Any]]:
    """This function yields each time, duration and value. A dense annotation has columns."""
    data = annotation["data"]
    if isinstance(data, dict):
        yield from zip(data["time"], data["duration"], data["value"], strict=True)
    else:
        yield from ((row["time"], row.get("duration"), row.get("value")) for row in data)


@contextlib.contextmanager
def _open_annotations(content: Content) -> Iterator[list[Annotation]]:
    """This function yields a file's annotations, and turns a fault in them into InputError."""
    document = load_json(content.text, content.path)
    try:
        yield list(document["annotations"])
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"{content.path}: its JAMS is damaged ({error!r})") from None


JAMS = FileFormat(
    endings=(Ending("jams"), Ending("jamz")),
    recognises=_is_jams,
    role=_judge_role,
    parse_pitch=_parse_pitch,
    parse_annotations=_parse_intervals,
)
