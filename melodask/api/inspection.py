"""This module reports how a job would read one file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from melodask.errors import InputError
from melodask.io.collection.companions import read_solos
from melodask.io.collection.detect import judge_content
from melodask.io.collection.metadata import read_metadata
from melodask.io.collection.names import read_name
from melodask.io.formats.annotations import in_tier, read_annotations, tiers_of
from melodask.io.formats.pitch import parse_pitch
from melodask.io.formats.tonics import parse_tonics
from melodask.io.intervals import Interval
from melodask.io.text.reading import read_bytes, read_text
from melodask.settings import InputSettings, make_settings

Report = dict[str, Any]


def inspect_file(
    path: str | os.PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> Report:
    """This function reports how a job would read one file.

    Parameters
    ----------
    path
        A pitch, tonic, annotation, segment, metadata or audio file.
    settings
        Settings by dotted or nested key. Only those of the section `input` have an effect.

    Returns
    -------
    dict
        What `melodask inspect --json` prints: the file's `kind`, what was read, and `warnings`.

    Raises
    ------
    InputError
        If the file cannot be read.

    Examples
    --------
    >>> melodask.inspect_file("phrases.csv")["kind"]
    'annotation'
    """
    file, input_settings = Path(path), make_settings(settings or {}).input
    role = read_name(file.name).role
    if role in ("unknown", "other"):
        role = judge_content(file)
    inspectors = {
        "audio": _inspect_audio,
        "part": _inspect_audio,
        "pitch": _inspect_pitch,
        "cleaned": _inspect_pitch,
        "tonic": _inspect_tonic,
        "annotation": _inspect_annotation,
        "tani": _inspect_solos,
        "metadata": _inspect_metadata,
    }
    report = inspectors[role](file, input_settings)
    return report | {"warnings": report.get("warnings", [])}


def _inspect_audio(path: Path, _: InputSettings) -> Report:
    from melodask.audio.reading import decode_audio

    facts = decode_audio(path)._asdict()
    return {"kind": "audio", "duration": round(facts.pop("seconds"), 3), **facts}


def _inspect_pitch(path: Path, settings: InputSettings) -> Report:
    track, form, columns, warnings = parse_pitch(read_bytes(path), path, settings)
    voiced = track.pitch[~np.isnan(track.pitch)]
    return {
        "kind": "pitch",
        "form": form,
        "columns": columns,
        "unit": "Hz" if track.unit == "hz" else "cents",
        "hop_seconds": round(track.hop_seconds, 9),
        "duration": round(float(track.seconds[-1]), 3),
        "frames": len(track.pitch),
        "voiced_frames": len(voiced),
        "median_voiced": round(float(np.median(voiced)), 4) if len(voiced) else None,
        "warnings": warnings,
    }


def _inspect_tonic(path: Path, settings: InputSettings) -> Report:
    tonics = parse_tonics(read_text(path, settings.encoding), path, warn=True)
    name, tonic_hz = next(iter(tonics.items()))
    return {"kind": "tonic", "tonic_hz": tonic_hz, "count": len(tonics), "first_name": name or None}


def _inspect_annotation(path: Path, settings: InputSettings) -> Report:
    intervals = read_annotations(path, settings.encoding)
    tiers = tiers_of(intervals)
    report = _describe_intervals(in_tier(intervals, settings.tier, path)) | {"tiers": tiers}
    if len(tiers) > 1 and settings.tier is None:
        report["warnings"] = [f"all its {len(tiers)} tiers are read: input.tier chooses one"]
    return report


def _inspect_solos(path: Path, settings: InputSettings) -> Report:
    return _describe_intervals(read_solos(path, settings))


def _describe_intervals(intervals: list[Interval]) -> Report:
    first = intervals[0] if intervals else None
    return {
        "kind": "annotation",
        "count": len(intervals),
        "first_start": first and round(first.start, 6),
        "first_end": first and round(first.end, 6),
        "first_label": (first and first.label) or None,
    }


def _inspect_metadata(path: Path, settings: InputSettings) -> Report:
    fields = read_metadata(path, settings.encoding)
    if not fields:
        raise InputError(f"{path}: its JSON holds no pitch, tonic, raga, artist or title")
    return {"kind": "metadata", **fields}
