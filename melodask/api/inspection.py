"""This module reports how a job would read a file."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from melodask.errors import InputError
from melodask.io.collection.detect import judge_content
from melodask.io.collection.manifests.reading import is_manifest
from melodask.io.collection.metadata import read_metadata
from melodask.io.collection.names import read_name
from melodask.io.collection.source import is_job_file
from melodask.io.formats.annotations import in_tier, read_annotation_file, tiers_of
from melodask.io.formats.file_format import Notes
from melodask.io.formats.pitch import parse_pitch
from melodask.io.formats.ragas import is_raga_file, read_raga_file
from melodask.io.formats.solos import listed_solos
from melodask.io.formats.tonics.files import parse_tonic_file
from melodask.io.intervals import Interval
from melodask.io.text.json_values import is_json
from melodask.io.text.reading import read_bytes, read_text
from melodask.io.text.times import OPEN_END
from melodask.settings import InputSettings, Settings, make_settings

Report = dict[str, Any]


def inspect_file(
    path: str | os.PathLike[str], *, settings: Mapping[str, Any] | None = None
) -> Report:
    """This function reports how a job would read one file, or a whole collection.

    Parameters
    ----------
    path
        A pitch, tonic, annotation, segment, metadata or audio file, or a table of ragas. Or a
        folder, a manifest or a job file; or a run, for how its source was read.
    settings
        Settings by dotted or nested key. Only `input`, `tradition` and `ragas` have an effect.

    Returns
    -------
    dict
        What `melodask inspect --json` prints: the file's `kind`, what was read, and `warnings`.
        A `collection` has its `recordings`, and what became of its `files`, `columns` and `rows`.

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
    stem, role, _ = read_name(file.name)
    is_manifest_by_name = role == "unknown" and stem.lower() == "manifest"
    if os.path.isdir(file) or is_manifest_by_name or is_job_file(file):
        return _inspect_collection(file, settings or {})
    if role == "unknown" and _holds_ragas(file):
        return _inspect_ragas(file, make_settings(settings or {}))
    if role in ("unknown", "other"):
        try:
            role = judge_content(file, input_settings)
        except InputError:
            if not is_manifest(file):
                raise
            role = "metadata"
        if role in ("tonic", "metadata") and is_manifest(file):
            return _inspect_collection(file, settings or {})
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


def _inspect_collection(source: Path, settings: Mapping[str, Any]) -> Report:
    from melodask.api.collection_report import inspect_collection  # It is slower to import.

    return inspect_collection(source, settings)


def _holds_ragas(path: Path) -> bool:
    return is_raga_file(path) and not is_manifest(path)


def _inspect_ragas(path: Path, settings: Settings) -> Report:
    from melodask.results.raga_notes import raga_warnings
    from melodask.results.users_ragas import describe_ragas

    rows, column_roles = read_raga_file(path, settings.input.encoding)
    ragas = describe_ragas(rows, settings.tradition)
    return {
        "kind": "ragas",
        "count": len(ragas),
        "ragas": ragas,
        "unused_columns": _unused(column_roles),
        "warnings": [
            warning.removeprefix(f"{path}: ")
            for warning in raga_warnings(rows, (), settings.tradition)
        ],
    }


def _inspect_audio(path: Path, _: InputSettings) -> Report:
    from melodask.audio.reading import decode_audio

    facts = decode_audio(path)._asdict()
    del facts["is_repaired"]  # The warnings say how.
    return {"kind": "audio", "duration": round(facts.pop("seconds"), 3), **facts}


def _inspect_pitch(path: Path, settings: InputSettings) -> Report:
    track, form, columns, warnings, column_roles, tonic_hz = parse_pitch(
        read_bytes(path), path, settings
    )
    voiced = track.pitch[~np.isnan(track.pitch)]
    return {
        "kind": "pitch",
        "form": form,
        "columns": columns,
        "unused_columns": _unused(column_roles),
        "unit": "Hz" if track.unit == "hz" else "cents",
        "hop_seconds": round(track.hop_seconds, 9),
        "duration": round(float(track.seconds[-1]), 3),
        "frames": len(track.pitch),
        "voiced_frames": len(voiced),
        "median_voiced": round(float(np.median(voiced)), 4) if len(voiced) else None,
        **({"tonic_hz": tonic_hz} if tonic_hz else {}),
        "warnings": warnings,
    }


def _inspect_tonic(path: Path, settings: InputSettings) -> Report:
    rows, column_roles, _ = parse_tonic_file(read_text(path, settings.encoding), path)
    tonics = {row.name: row.tonic for row in rows if row.tonic}
    if not tonics:
        return {"kind": "metadata", "count": len(rows), "unused_columns": _unused(column_roles)}
    name, tonic = next(iter(tonics.items()))
    return {
        "kind": "tonic",
        "tonic_hz": tonic.hertz,
        **({"octave": "as the melody shows"} if tonic.lacks_octave else {}),
        "count": len(tonics),
        "first_name": name or None,
        "unused_columns": _unused(column_roles),
        "warnings": [f"{row.name!r} {row.fault}, so it was left out" for row in rows if row.fault],
    }


def _inspect_annotation(path: Path, settings: InputSettings) -> Report:
    intervals, notes = read_annotation_file(path, settings)
    tiers = tiers_of(intervals)
    if len(tiers) > 1 and settings.tier is None:
        notes.warnings.append(f"all its {len(tiers)} tiers are read: input.tier chooses one")
    return _describe_intervals(in_tier(intervals, settings.tier, path), notes) | {"tiers": tiers}


def _inspect_solos(path: Path, settings: InputSettings) -> Report:
    intervals, notes = read_annotation_file(path, settings)
    solos = listed_solos(intervals, settings.tier, path)
    if any(solo.end >= OPEN_END for solo in solos):
        notes.warnings.append("a solo has only a start, so it runs to the end of its recording")
    return _describe_intervals(solos, notes)


def _describe_intervals(intervals: list[Interval], notes: Notes) -> Report:
    first = intervals[0] if intervals else None
    return {
        "kind": "annotation",
        "count": len(intervals),
        "first_start": first and round(first.start, 6),
        "first_end": round(first.end, 6) if first and first.end < OPEN_END else None,
        "first_label": (first and first.label) or None,
        "unused_columns": _unused(notes.column_roles),
        "warnings": notes.warnings,
    }


def _inspect_metadata(path: Path, settings: InputSettings) -> Report:
    if not is_json(read_text(path, settings.encoding)):
        return _inspect_tonic(path, settings)
    fields, tonic_row, key_roles = read_metadata(path, settings.encoding)
    if not fields and not tonic_row:
        raise InputError(f"{path}: its JSON holds no pitch, tonic, raga, artist or title")
    report: Report = {"kind": "metadata", **fields, "unused_columns": _unused(key_roles)}
    if tonic_row and tonic_row.tonic:
        report["tonic_hz"] = tonic_row.tonic.hertz
    return report | {"warnings": [tonic_row.fault] if tonic_row and tonic_row.fault else []}


def _unused(column_roles: Iterable[tuple[str, str]]) -> list[str]:
    return [title for title, role in column_roles if not role]
